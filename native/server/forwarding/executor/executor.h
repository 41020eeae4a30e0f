#pragma once

#include "server/forwarding/executor/held_replies.h"
#include "server/forwarding/executor/owner_spans.h"

namespace nearstore::forwarding {

// Serves one stream of a channel, in its tenant's own flow. It belongs to one term of ownership,
// and takes no request before it has put an end to the channel's earlier streams.
class Executor final : public Task {
 public:
  Executor(Host& host, Tenant& tenant, Opening opening, StreamRef stream,
           std::function<void()> on_end);

  void start();
  Stream& stream() const { return *stream_; }
  // From any thread: it takes no further request, and ends once its replies have left.
  void retire();

 private:
  // What it has once it has found the partition here.
  struct Parts {
    Parts(Host& host, Tenant& tenant, const Opening& opening, Stream& stream, Waiter& waiter)
        : runner(host, tenant, opening, waiter), intake(stream, runner) {}

    RequestRunner runner;
    RequestIntake intake;
    HeldReplies held{runner};
    OwnerSpans spans{runner};
  };

  Next run(Slice& slice) override;
  Next serve(Slice& slice);
  void open();
  bool find_partition();
  void look_for_owner();
  bool check_standing();
  // True if it stopped with more to do.
  bool take_requests(Slice& slice);
  // Why the request should run again on another stream, if it should.
  std::optional<Ending> better_way_for(const RequestRunner::Result& result) const;
  void note_answered(Slice& slice);
  void send_replies(Slice& slice);
  // False if the tenant has no room for its buffers, which ends the stream.
  bool claim_memory();
  void show_life(const Slice& slice);
  bool is_output_full() const;
  LaneId wanted_lane() const;
  void end(Ending ending);

  Host& host_;
  Tenant& tenant_;
  const Opening opening_;
  const StreamRef stream_;
  const std::function<void()> on_end_;
  std::atomic<bool> is_retired_ = false;
  std::optional<Parts> parts_;
  // Who the owner was taken to be when the stream came.
  std::optional<std::string> first_owner_;
  shared::Ticket opening_ticket_ = 0;
  bool is_accepted_ = false;
  bool needs_batch_lane_ = false;
  std::optional<Ending> ending_;
  uint64_t answered_count_ = 0;
  bool is_busy_ = false;
  int64_t next_sign_of_life_ns_ = 0;
  int64_t last_lease_end_ns_ = 0;
};

}  // namespace nearstore::forwarding
