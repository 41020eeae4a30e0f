#pragma once

#include "engine/replying_job.h"
#include "server/forwarding/origin/shared_call.h"

namespace nearstore::forwarding {

// Runs its command at a partition's owner, and gathers the whole reply.
class SharedJob final : public ReplyingJob {
 public:
  // Throws a Refusal.
  SharedJob(const Origin& origin, ClusterGate& gate, SharedCall::Options options,
            CommandRequest request);

  // From any thread. It then ends with TRYAGAIN, unless it has its reply.
  void cancel();

 private:
  Next execute(Slice& slice) override;
  Next gather(Slice& slice);

  ClusterGate& gate_;
  SharedCall::Options options_;
  CommandRequest request_;
  std::optional<SharedCall> call_;
  std::string bytes_;
  BufferClaim buffers_;
  std::atomic<bool> is_cancelled_ = false;
};

}  // namespace nearstore::forwarding
