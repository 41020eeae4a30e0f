#include "server/forwarding/executor/request_runner.h"

#include "server/forwarding/executor/owner_commands.h"
#include "server/transactions/queued_command.h"
#include "store/errors/allowance_due.h"

namespace nearstore::forwarding {
namespace {

constexpr uint64_t kMaxLoggedReplyBytes = 128 * kKiB;
// So that a command with many keys pays for them.
constexpr uint64_t kCostOfArgument = 32;
// Even an idle executor is charged one step, which bounds how many a tenant can have.
constexpr uint64_t kMemoryStepBytes = 16 * kKiB;
constexpr uint64_t kLargeReplyStepBytes = 2 * kMiB;
constexpr int64_t kAllowanceWaitNs = kNsPerSecond;
constexpr int64_t kAllowanceRetryNs = 10 * kNsPerMs;

}  // namespace

RequestRunner::RequestRunner(Host& home, Tenant& owner, const Opening& opening, Waiter& woken)
    : PartitionContext(home, owner, opening.route, woken),
      channel_(opening.channel),
      next_request_(opening.first_request) {}

void RequestRunner::begin(shared::TermRef term) {
  enter(std::move(term), channel_, [this] {
    result_.has_written = true;
    // It is called just before the commit takes its ticket.
    result_.commit = {this->term()->proposals()->last_ticket() + 1,
                      std::exchange(last_written_request_, next_request_)};
    const bool fits = replies.size_since(reply_start_) <= kMaxLoggedReplyBytes;
    return fits ? replies.text_since(reply_start_) : std::string_view();
  });
  history_ = writer()->history();
  marks.ticket = history_.ticket;
}

RequestRunner::Outcome RequestRunner::answer(const ReceivedRequest& request,
                                             const FrameHeader& stamp, Slice& slice) {
  replies.set_protocol(request.header.protocol);
  header_start_ = replies.mark();
  replies.raw(bytes_of(ReplyHeader{}));
  reply_start_ = replies.mark();
  result_ = {};
  Call call{{}, *this, replies, host.engine.transaction(), slice.lane};
  Outcome outcome = Outcome::kAnswered;
  try {
    will_run_next() ? run_request(request, stamp, call) : answer_from_history();
    result_.tally = call.tally;
    result_.tier = call.tier;
  } catch (const NeedsBatchLane&) {
    outcome = Outcome::kNeedsBatchLane;
  } catch (const Parked&) {
    outcome = Outcome::kParked;
  } catch (const Refusal& refusal) {
    const bool is_short = refusal.cause() == Refusal::Cause::kNoAllowance;
    if (is_short && waits_for_allowance(slice)) outcome = Outcome::kParked;
    refuse(refusal);
  } catch (...) {
    take_back_reply();
    throw;
  }
  slice.cost += call.extra_cost;
  commands_.clear();
  if (outcome != Outcome::kAnswered) {
    take_back_reply();
    return outcome;
  }
  slice.cost += Slice::kRequestCost * std::max<uint64_t>(1, call.tally.requests) +
                std::min(call.tally.bytes, kMaxInteractiveBytes);
  finish_reply();
  return outcome;
}

void RequestRunner::answer_from_history() {
  const auto logged = history_.replies.find(next_request_);
  if (logged == history_.replies.end()) {
    // Run now, it would see a later write of its own pipeline.
    throw Refusal(Refusal::Cause::kTryAgain, "the reply was lost, and the request changed nothing");
  }
  if (logged->second.empty()) {
    throw Refusal(Refusal::Cause::kUncertain, "the write took effect, but its reply was lost");
  }
  replies.raw(logged->second);
  history_.replies.erase(logged);
}

void RequestRunner::run_request(const ReceivedRequest& request, const FrameHeader& stamp,
                                Call& call) {
  const RequestHeader& header = request.header;
  if (request.refusal) throw Refusal(*request.refusal);
  commands_.decode(request.body.substr(header.caller_bytes), request.blobs, owner_commands());
  const bool is_transaction = header.kind == RequestHeader::Kind::kTransaction;
  if (!is_transaction && commands_.parts().size() != 1) throw WireError("other than one command");
  for (const DecodedCommands::Part& part : commands_.parts()) {
    call.extra_cost += part.count * kCostOfArgument;
    if (!part.command->has(Command::kWrites)) continue;
    if (writer() == nullptr) throw WireError("a write as a local read");
    if (monotonic_ns() > stamp.time_ns) throw TooLate();
  }
  if (std::exchange(watch_set_, header.watch_set) != header.watch_set) {
    watches_.clear();
    watch_count_ = 0;
  }
  may_block_ = (stamp.flags & FrameHeader::kMayNotBlock) == 0;
  waited_ms = header.waited_ms;
  if (writer() != nullptr) writer()->begin_request(next_request_, stamp.request);
  result_.is_repeatable =
      watch_set_ == 0 && (is_transaction || commands_.parts().front().command->names_keys());
  if (is_transaction) return run_transaction(header, call);
  const Command& command = *commands_.parts().front().command;
  result_.command = command.name;
  call.arguments = commands_.arguments_of(commands_.parts().front());
  call.tally = {.requests = 1, .writes = command.has(Command::kWrites) ? 1U : 0U};
  run(command, call);
}

void RequestRunner::run_transaction(const RequestHeader& header, Call& call) {
  result_.command = "exec";
  call.is_in_exec = true;
  call.transact([&] {
    call.tally = {.requests = 1};
    // A watch that an earlier stream took has not seen what happened since.
    result_.is_aborted =
        watch_count_ != header.watch_count || watches_.has_any_changed(call.transaction);
    if (result_.is_aborted) return replies.null_array();
    replies.array(commands_.parts().size());
    for (const DecodedCommands::Part& part : commands_.parts())
      resp::run_queued(call, *part.command, commands_.arguments_of(part));
  });
  watches_.clear();
  watch_count_ = 0;
}

void RequestRunner::watch(Call& call) {
  if (call.is_in_exec) throw CommandError("WATCH inside MULTI is not allowed");
  watches_.add_keys(call);
  ++watch_count_;
  replies.ok();
}

// The requests at hand wait once, and not each by itself.
bool RequestRunner::waits_for_allowance(const Slice& slice) {
  if (short_since_ns_ == 0) short_since_ns_ = slice.start_ns;
  if (slice.start_ns >= short_since_ns_ + kAllowanceWaitNs) return false;
  alarms.set(slice.start_ns + kAllowanceRetryNs, waiter);
  return true;
}

void RequestRunner::refuse(const Refusal& refusal) {
  if (dynamic_cast<const AllowanceDue*>(&refusal) != nullptr) {
    return refuse({Refusal::Cause::kTryAgain, refusal.what()});
  }
  replies.roll_back(reply_start_);
  replies.error(refusal);
  end_command();
  const bool is_short = refusal.cause() == Refusal::Cause::kNoAllowance;
  result_.error = is_short ? Refusal::Cause::kOutOfSpace : refusal.cause();
}

void RequestRunner::finish_reply() {
  result_.reply_bytes = replies.size_since(reply_start_);
  result_.is_repeatable &= !result_.has_written;
  const ReplyHeader header{
      .error = ReplyHeader::error_of(result_.error),
      .tier = static_cast<uint8_t>(result_.tier),
      .is_aborted = result_.is_aborted,
      .value_bytes = static_cast<uint32_t>(std::min<uint64_t>(result_.tally.bytes, UINT32_MAX)),
      .size_bytes = result_.reply_bytes};
  replies.overwrite(header_start_, bytes_of(header));
  ++next_request_;
}

void RequestRunner::check_may_block() const {
  if (!may_block_) throw CommandError(Refusal::Cause::kTryAgain, "the sidecar is stopping");
}

uint64_t RequestRunner::memory_bytes() const {
  return replies.footprint_bytes() + watches_.memory_bytes() + listing.size_bytes +
         2 * fetches.memory_bytes();
}

void RequestRunner::claim_memory(uint64_t other_bytes) {
  const uint64_t bytes = ((memory_bytes() + other_bytes) / kMemoryStepBytes + 1) * kMemoryStepBytes;
  if (bytes != claimed_bytes_) claim_.resize(tenant, bytes);
  claimed_bytes_ = bytes;
}

void RequestRunner::claim_reply_memory() {
  if (replies.memory_bytes() >= kLargeReplyStepBytes && memory_bytes() > claimed_bytes_) {
    claim_memory(kLargeReplyStepBytes);
  }
}

}  // namespace nearstore::forwarding
