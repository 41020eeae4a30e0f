#include "server/forwarding/executor/executor.h"

#include "system/failure_reports.h"

namespace nearstore::forwarding {
namespace {

// An origin that does not read has its requests held back at this point.
constexpr uint64_t kMaxHeldReplyBytes = kMiB;
// A larger reply is worth opening another stream for, to keep it out of small requests' way.
constexpr uint64_t kMaxInteractiveReplyBytes = 256 * kKiB;
constexpr int64_t kSignOfLifeNs = 750 * kNsPerMs;

Ending term_ended(const Host& host) {
  return {Ending::Reason::kNotHere, "node " + host.node + " has given it up, or has lost Kafka"};
}

}  // namespace

Executor::Executor(Host& host, Tenant& tenant, Opening opening, StreamRef stream,
                   std::function<void()> on_end)
    : Task(tenant.flow(opening.route.lane)),
      host_(host),
      tenant_(tenant),
      opening_(std::move(opening)),
      stream_(std::move(stream)),
      on_end_(std::move(on_end)) {}

void Executor::start() {
  stream_->set_waiter(this);
  wake();
}

void Executor::retire() {
  is_retired_ = true;
  wake();
}

Task::Next Executor::run(Slice& slice) {
  Next next = Next::kDone;
  try {
    next = serve(slice);
  } catch (const std::exception& error) {
    // A reply may have broken off half way, so no later one can follow it.
    report_failure("serving a forwarded request", error);
    ending_ = {Ending::Reason::kRefused, error.what()};
  }
  if (next != Next::kDone) return next;
  if (parts_) stream_->stamp.request = parts_->runner.last_written_request();
  parts_.reset();
  if (ending_) stream_->send(FrameHeader::Type::kClose, 0, ending_->encode());
  on_end_();
  return next;
}

Task::Next Executor::serve(Slice& slice) {
  if (const Stream::News& news = stream_->poll(); news.is_over) {
    const bool ends_channel = (news.last.flags & FrameHeader::kEndsChannel) != 0;
    if (ends_channel && parts_ && parts_->runner.term() && parts_->runner.is_served()) {
      parts_->runner.writer()->end_channel();
    }
    return Next::kDone;
  }
  stream_->stamp.time_ns = slice.start_ns;
  if (is_retired_) end({Ending::Reason::kNotHere, "the sidecar is stopping"});
  bool has_more = false;
  try {
    if (!is_accepted_ && !ending_) open();
    has_more = is_accepted_ && !ending_ && take_requests(slice);
  } catch (const shared::TermEnded&) {
    // Only this stream has ended, if a later one has taken the channel or the layout has changed.
    const bool is_served = parts_ && parts_->runner.is_served();
    end(is_served ? Ending{Ending::Reason::kOpenAgain, "its stream was replaced"}
                  : term_ended(host_));
  } catch (const RequestRunner::TooLate&) {
    end({Ending::Reason::kOpenAgain, "its owner is too slow"});
  } catch (const Refusal& refusal) {
    end({Ending::Reason::kRefused, refusal.what(), refusal.cause()});
  }
  if (!is_accepted_) return ending_ ? Next::kDone : Next::kWait;

  const bool was_full = is_output_full();
  send_replies(slice);
  const resp::Replies& replies = parts_->runner.replies;
  if (ending_ && replies.is_empty()) return Next::kDone;
  show_life(slice);
  has_more |= (was_full && !is_output_full()) || (replies.has_released() && stream_->may_write());
  move_to(tenant_.flow(wanted_lane()));
  if (!has_more && !is_busy_) stream_->trim();
  if (!ending_ && !claim_memory()) return Next::kAgain;
  return has_more ? Next::kAgain : Next::kWait;
}

bool Executor::claim_memory() {
  const uint64_t bytes = stream_->footprint_bytes();
  try {
    parts_->runner.claim_memory(bytes - std::min(bytes, parts_->intake.claimed_bytes()));
    return true;
  } catch (const Refusal& refusal) {
    end({Ending::Reason::kRefused, refusal.what(), refusal.cause()});
    return false;
  }
}

void Executor::open() {
  if (!parts_ && !find_partition()) return;
  if (shared::Term* term = parts_->runner.term()) {
    // A deposed owner must not accept: a live one could still run an earlier stream's requests.
    const shared::Term::Verdict verdict = term->await(opening_ticket_, *this);
    if (verdict == shared::Term::Verdict::kEnded) return end(term_ended(host_));
    if (verdict == shared::Term::Verdict::kWaiting) return;
  }
  if (!check_standing()) return;
  parts_->runner.claim_memory(0);
  is_accepted_ = true;
  stream_->send(FrameHeader::Type::kAccept);
}

bool Executor::find_partition() {
  const uint32_t partition = opening_.route.partition;
  shared::TermRef term;
  if (opening_.route.mode == Mode::kAnyHolder) {
    if (!host_.partitions.serves_local_reads(partition)) {
      end({Ending::Reason::kNotHere, "no node has a whole replica of it"});
      return false;
    }
  } else if (term = host_.partitions.term(partition); !term) {
    look_for_owner();
    // One that began just before the wait did would wake nobody.
    if (term = host_.partitions.term(partition); !term) return false;
    ending_.reset();
  }
  host_.engine.account_of(tenant_);
  RequestRunner& runner = parts_.emplace(host_, tenant_, opening_, *stream_, *this).runner;
  if (!term) return true;
  term->wake_at_end(*this);
  runner.begin(term);
  opening_ticket_ = term->ticket_for(runner.marks);
  return true;
}

void Executor::look_for_owner() {
  const uint32_t partition = opening_.route.partition;
  const std::string owner = host_.partitions.known_owner(partition);
  if (!first_owner_) first_owner_ = owner;
  const bool has_failed = owner == first_owner_ && std::ranges::count(opening_.tried, owner) > 0;
  if (!owner.empty() && owner != host_.node && !has_failed) {
    return end({Ending::Reason::kElsewhere, owner});
  }
  if (std::optional<std::string> objection = host_.partitions.want_owner(partition, *this)) {
    end({Ending::Reason::kNotHere, std::move(*objection)});
  } else if (host_.partitions.is_being_restored(partition)) {
    stream_->send(FrameHeader::Type::kData, FrameHeader::kAlive);
  }
}

bool Executor::check_standing() {
  const shared::Standing standing = parts_->runner.standing();
  if (standing == shared::Standing::kServed) return true;
  end({standing == shared::Standing::kFrozen ? Ending::Reason::kOpenAgain
                                             : Ending::Reason::kOtherLayout,
       "the tenant's layout is changing"});
  return false;
}

bool Executor::take_requests(Slice& slice) {
  RequestRunner& runner = parts_->runner;
  if (!runner.is_served()) throw shared::TermEnded();
  while (!is_output_full()) {
    if (slice.is_spent()) return true;
    const RequestIntake::Status status = parts_->intake.read(slice, runner.will_run_next());
    if (status == RequestIntake::Status::kWaiting && parts_->intake.is_between_requests()) {
      runner.note_none_at_hand();
    }
    if (status != RequestIntake::Status::kReady) return status != RequestIntake::Status::kWaiting;
    if (!check_standing()) return false;
    const RequestRunner::Outcome outcome =
        runner.answer(parts_->intake.request(), stream_->news().last, slice);
    if (outcome == RequestRunner::Outcome::kParked) {
      if (!runner.wait) note_held();
      return false;
    }
    needs_batch_lane_ = outcome == RequestRunner::Outcome::kNeedsBatchLane;
    if (needs_batch_lane_) return true;
    note_answered(slice);
    if (ending_) return false;
    if (wanted_lane() != slice.lane) return true;
  }
  return false;
}

std::optional<Ending> Executor::better_way_for(const RequestRunner::Result& result) const {
  if (!result.is_repeatable) return std::nullopt;
  const bool has_other_replicas = opening_.route.mode == Mode::kAnyHolder && opening_.tried.empty();
  if (has_other_replicas && result.error == Refusal::Cause::kInputOutput) {
    return Ending{Ending::Reason::kNotHere, "a replica of it is damaged"};
  }
  const bool shares_link = stream_->link() && opening_.route.lane == LaneId::kInteractive;
  if (!shares_link || result.reply_bytes <= kMaxInteractiveReplyBytes) return std::nullopt;
  return Ending{Ending::Reason::kUseBatchLink};
}

void Executor::note_answered(Slice& slice) {
  RequestRunner& runner = parts_->runner;
  const ReceivedRequest& request = parts_->intake.request();
  if (std::optional<Ending> better = better_way_for(runner.result())) {
    runner.take_back_reply();
    return end(std::move(*better));
  }
  parts_->held.note_answered();
  if (request.header.caller_bytes > 0 && stream_->link()) {
    parts_->spans.add(request, stream_->link()->node(), slice);
  }
  parts_->intake.finish_request();
  host_.engine.emulate(slice.lane, runner.result().tally);
  ++answered_count_;
}

void Executor::send_replies(Slice& slice) {
  if (answered_count_ > 0) {
    host_.traffic.count_executed(opening_.route.partition,
                                 stream_->link() ? stream_->link()->node() : host_.node,
                                 std::exchange(answered_count_, 0));
  }
  if (!parts_->held.release()) end(term_ended(host_));
  parts_->spans.finish_released();
  stream_->stamp.request = parts_->runner.last_written_request();
  parts_->runner.replies.send(*stream_, slice);
  stream_->flush();
}

// An origin waits for as long as its executor is at work and the log answers, as a lease shows.
void Executor::show_life(const Slice& slice) {
  const bool is_busy = !parts_->intake.is_between_requests() || !parts_->runner.replies.is_empty();
  const bool was_busy = std::exchange(is_busy_, is_busy);
  const bool is_due = slice.start_ns >= next_sign_of_life_ns_;
  if (!is_busy || (was_busy && !is_due)) return;
  shared::Term* term = parts_->runner.term();
  const int64_t lease_end_ns = term != nullptr ? term->lease_end_ns() : slice.start_ns;
  if (std::exchange(last_lease_end_ns_, lease_end_ns) < lease_end_ns && was_busy) {
    stream_->send(FrameHeader::Type::kData, FrameHeader::kAlive);
  }
  if (!is_due) return;
  // That counts as use, which keeps the lease up while a request waits for a key.
  if (term != nullptr && was_busy) term->ticket_for({});
  next_sign_of_life_ns_ = slice.start_ns + kSignOfLifeNs;
  host_.engine.alarms().set(next_sign_of_life_ns_, *this);
}

bool Executor::is_output_full() const {
  const resp::Replies& replies = parts_->runner.replies;
  return replies.memory_bytes() >= kMaxHeldReplyBytes || replies.has_blobs();
}

LaneId Executor::wanted_lane() const {
  const bool is_large = needs_batch_lane_ || parts_->runner.replies.has_blobs() ||
                        parts_->intake.is_reading_large_request();
  return is_large ? LaneId::kBatch : opening_.route.lane;
}

void Executor::end(Ending ending) {
  if (!ending_) ending_ = std::move(ending);
  if (parts_) parts_->runner.end_command();
}

}  // namespace nearstore::forwarding
