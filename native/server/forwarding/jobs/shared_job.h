#pragma once

#include "engine/replying_job.h"
#include "server/forwarding/origin/shared_call.h"

namespace nearstore::forwarding {

// Runs its command at a partition's owner, and gathers the whole reply.
class SharedJob final : public ReplyingJob {
 public:
  // The request is copied. Throws a Refusal.
  SharedJob(const Origin& origin, ClusterGate& gate, const SharedCall::Options& options,
            const CommandRequest& request);

  // From any thread. It then ends with TRYAGAIN, unless it has its reply.
  void cancel();

 private:
  Next execute(Slice& slice) override;
  Next gather(Slice& slice);

  // Empty once it is done, so that its channel is given back on a lane's thread.
  std::optional<SharedCall> call_;
  std::string bytes_;
  BufferClaim buffers_;
  std::atomic<bool> is_cancelled_ = false;
};

}  // namespace nearstore::forwarding
