#pragma once

#include "server/forwarding/cluster_gate.h"
#include "server/forwarding/origin/borrowed_channels.h"
#include "server/forwarding/origin/exchange.h"
#include "server/forwarding/origin/key_routes.h"
#include "server/forwarding/origin/reply_merger.h"

namespace nearstore::forwarding {

// Carries one caller's requests to their partitions, and keeps each until it is answered. They take
// effect in their order, because only one channel at a time has any under way.
class Origin {
 public:
  struct Options {
    bool passes_gate = false;
    // Without it, a request goes where its keys are.
    std::optional<Place> place;
  };

  enum class Status {
    // The waiter will be woken, if anything is under way.
    kWaiting,
    kAgain,
    // It goes on once the receiver has room.
    kFull,
  };

  Origin(Engine& engine, ClusterGate& gate, Tenant& tenant, Waiter& waiter, Options options);
  Origin(const Origin&) = delete;
  Origin& operator=(const Origin&) = delete;
  ~Origin();

  // Requests are added with the functions of submission.h.
  RequestQueue& queue() { return queue_; }
  bool is_idle() const { return queue_.is_empty(); }
  // Sends what it can, and passes on the replies that have come. Throws ReplyBrokenOff.
  Status advance(Slice& slice, ReplyReceiver& receiver);

  // More requests wait behind the queue. If those in it fail, these need not wait as long again.
  void note_backlog() { has_backlog_ = true; }
  // The sidecar is stopping, so a request that waits for a key gets TRYAGAIN.
  void forbid_blocking() { may_block_ = false; }
  // The client has no watches, and none are on their way.
  void forget_watches();

  bool is_blocked() const {
    return !is_idle() && queue_.front().is_request() && queue_.front().blocks();
  }
  // Its owner has been out of reach for a while.
  bool is_stalled() const;
  bool needs_batch_lane() const { return exchange_ && exchange_->is_transferring(); }
  uint64_t memory_bytes() const;

 private:
  // What the request at the front has had to wait for.
  enum class Step { kMoved, kWaiting, kFull };

  Step step(Slice& slice, ReplyReceiver& receiver);
  void answer_here(ReplyReceiver& receiver);
  Step begin_exchange();
  void bind_requests();
  std::optional<Refusal> objection_to(const Pending& request) const;
  // Empty for a request to every partition. Throws a CommandError.
  std::optional<Route> route_of(const Pending& request);
  Step trade(Slice& slice, ReplyReceiver& receiver);
  // False if it has had to give up.
  bool send_requests(Slice& slice);
  Step collect_replies(Slice& slice, ReplyReceiver& receiver);
  void merge_reply(ReplyReceiver& receiver);
  void end_exchange();
  void count_traffic();
  void set_alarm();
  Host& host() const;

  void take_break(const Channel::Break& broken);
  void change_layout();
  Route whole_route_of(const Pending& request);
  bool gives_up_old_write();
  int64_t patience_end_ns() const;
  Refusal timeout_refusal() const;
  void refuse(Pending& request, const std::shared_ptr<const Refusal>& refusal);
  void give_up(const Refusal& refusal);
  void refuse_backlog();

  Engine& engine_;
  ClusterGate& gate_;
  Tenant& tenant_;
  ClusterGate::TenantState& tenant_state_;
  Waiter& waiter_;
  const Options options_;
  RequestQueue queue_;
  KeyRoutes key_routes_;
  std::optional<uint32_t> home_partition_;
  std::optional<BorrowedChannels> channels_;
  std::optional<Exchange> exchange_;
  // For a request to every partition.
  std::optional<ReplyMerger> merger_;
  bool may_block_ = true;

  int64_t now_ns_ = 0;
  // When the request at the front last came nearer to its answer. Zero while idle.
  int64_t progress_ns_ = 0;
  int64_t resume_ns_ = 0;
  int64_t alarm_ns_ = 0;
  int layout_changes_ = 0;
  // When it last asked whether the tenant is still sharded, or zero.
  int64_t doubted_layout_ns_ = 0;

  bool has_backlog_ = false;
  std::shared_ptr<const Refusal> outage_;
  Mode outage_mode_ = Mode::kOwner;
  int64_t outage_end_ns_ = 0;
  int64_t last_refused_ns_ = 0;

  Tally uncounted_;
  int64_t uncounted_since_ns_ = 0;
};

}  // namespace nearstore::forwarding
