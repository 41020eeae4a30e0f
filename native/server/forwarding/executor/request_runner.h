#pragma once

#include "server/forwarding/executor/request_intake.h"
#include "server/protocol/replies.h"
#include "server/transactions/watches.h"

namespace nearstore::forwarding {

// Runs a channel's requests in their order, each at most once, and writes their replies.
class RequestRunner final : public PartitionContext {
 public:
  enum class Outcome { kAnswered, kParked, kNeedsBatchLane };

  struct Commit {
    shared::Ticket ticket = 0;
    // The last request before it that has written.
    uint64_t previous_request = 0;
  };

  // Of the request that was answered last.
  struct Result {
    std::string_view command;
    std::optional<Refusal::Cause> error;
    Tally tally;
    int tier = 0;
    bool has_written = false;
    Commit commit;
    bool is_aborted = false;
    // It read only the keys that it names, so another stream can as well run it again.
    bool is_repeatable = false;
    uint64_t reply_bytes = 0;
  };

  // The request has waited so long that its client may have been told of a timeout.
  struct TooLate {};

  RequestRunner(Host& home, Tenant& owner, const Opening& opening, Waiter& woken);

  // Ends any earlier runner of the channel, and learns what that one has done.
  void begin(shared::TermRef term);
  // False if the next request is answered from the log's memory of the channel.
  bool will_run_next() const { return next_request_ > history_.highest_request; }
  // Unless it is answered, nothing has happened and the request has to be given again. `stamp` is
  // the origin's latest. Throws WireError, TermEnded and TooLate.
  Outcome answer(const ReceivedRequest& request, const FrameHeader& stamp, Slice& slice);
  const Result& result() const { return result_; }
  // Of a repeatable request. The runner must be given no further one.
  void take_back_reply() { replies.roll_back(header_start_); }
  void note_none_at_hand() { short_since_ns_ = 0; }
  uint64_t last_written_request() const { return last_written_request_; }
  // That commit will never count, and neither will a later one.
  void note_void(const Commit& commit) { last_written_request_ = commit.previous_request; }

  // For its own commands.
  void watch(Call& call);

  uint64_t memory_bytes() const;
  // Charges that much, and the runner's own memory, to the tenant. Throws a Refusal.
  void claim_memory(uint64_t other_bytes);

  resp::Replies replies;

 private:
  void check_may_block() const override;
  void claim_reply_memory() override;

  void answer_from_history();
  void run_request(const ReceivedRequest& request, const FrameHeader& stamp, Call& call);
  void run_transaction(const RequestHeader& header, Call& call);
  bool waits_for_allowance(const Slice& slice);
  void refuse(const Refusal& refusal);
  void finish_reply();

  const shared::ChannelId channel_;
  uint64_t next_request_;
  uint64_t last_written_request_ = 0;
  shared::Writer::History history_;
  DecodedCommands commands_;
  Result result_;
  ReplySink::Mark header_start_ = {};
  ReplySink::Mark reply_start_ = {};
  bool may_block_ = true;
  resp::Watches watches_;
  uint32_t watch_set_ = 0;
  uint32_t watch_count_ = 0;
  // When the requests at hand began to lack their allowance, or zero.
  int64_t short_since_ns_ = 0;
  BufferClaim claim_;
  uint64_t claimed_bytes_ = 0;
};

}  // namespace nearstore::forwarding
