#include "shared/partition/stages/checkpointing.h"
#include "shared/partition/stages/stage.h"
#include "shared/partition/stages/succession.h"
#include "shared/partition/stages/timekeeping.h"

namespace nearstore::shared::ownership {
namespace {

class Owning final : public Stage {
 public:
  Owning(Context& own_context, TermRef term)
      : Stage(own_context),
        term_(std::move(term)),
        position_(context.position()),
        logged_holders_(position_.holders) {}
  ~Owning() override {
    confirmations_.end();
    term_->close();
    term_->sender().detach();
    checkpointing_.cancel();
    term_->proposals()->discard();
    context.heard_ns = monotonic_ns();
    context.held.show();
    context.status.end_term();
  }

  bool is_owning() const override { return true; }

  StageRef step(Slice& slice) override {
    if (context.host.is_stopping && is_out_of_time()) {
      confirmations_.end();
      return following(context);
    }
    if (!confirmations_.has_ended()) watch_log(slice);
    if (confirmations_.has_ended()) return wind_up(slice);
    if (last_ticket_) {
      hand_over();
    } else {
      serve(slice);
    }
    apply(slice);
    return nullptr;
  }

 private:
  bool is_out_of_time() {
    if (!stop_ns_) stop_ns_ = monotonic_ns() + context.timings().stop_ns;
    return !context.host.may_use_logs() || context.timer.has_reached(*stop_ns_);
  }

  // Offsets tell a busy owner all that it needs. An idle one reads, to learn of a claim.
  void watch_log(Slice& slice) {
    const bool is_in_doubt = confirmations_.is_in_doubt();
    const bool is_idle = context.timer.has_reached(confirmations_.lease_end_ns()) &&
                         !confirmations_.is_surrendered();
    if (reader_connection_ != context.host.connection() || (!is_in_doubt && !is_idle))
      reader_.reset();
    if (confirmations_.has_ended() || !context.host.may_use_logs() || (!is_in_doubt && !is_idle))
      return;
    if (is_reading_too_long(is_in_doubt)) return confirmations_.end();
    if (!reader_) {
      reader_connection_ = context.host.connection();
      reader_.emplace(context.host.logs(), context.host.codec, context.partition,
                      confirmations_.confirmed(), context.task);
    }
    while (!slice.is_spent() && !confirmations_.has_ended()) {
      const ChainReader::Outcome outcome = reader_->next();
      if (reader_connection_ != context.host.connection()) return context.task.wake();
      confirmations_.note_read(*reader_, outcome, reader_connection_);
      if (outcome == ChainReader::Outcome::kNothing) break;
      slice.cost += Slice::kRequestCost + reader_->record_bytes();
    }
    if (!confirmations_.is_in_doubt()) doubt_ends_ns_.reset();
    // What it has confirmed may have renewed the lease.
    context.timer.has_reached(confirmations_.lease_end_ns());
  }

  bool is_reading_too_long(bool is_in_doubt) {
    if (!is_in_doubt) return false;
    if (!doubt_ends_ns_) doubt_ends_ns_ = monotonic_ns() + context.timings().append_timeout_ns;
    return context.timer.has_reached(*doubt_ends_ns_);
  }

  void serve(Slice& slice) {
    if (std::optional<std::string> successor = find_successor()) {
      successor_ = std::move(*successor);
      stop_serving();
      return hand_over();
    }
    log_holders();
    timekeeping_.step();
    checkpointing_.step(slice, !applying_);
    if (context.timer.has_reached(sweep_ns_)) {
      sweep_ns_ = monotonic_ns() + term_->proposals()->sweep() * kNsPerMs;
      context.timer.wake_at(sweep_ns_);
    }
  }

  std::optional<std::string> find_successor() {
    if (context.host.is_stopping) return succession_.find_best();
    if (full_since_ns_ && monotonic_ns() - *full_since_ns_ > context.timings().renewal_ns)
      return succession_.find_caught_up(context.assigned);
    if (!context.assigned.empty() && !context.is_first())
      return succession_.find_caught_up({context.assigned.front()});
    succession_.cancel();
    return std::nullopt;
  }

  void log_holders() {
    if (std::exchange(logged_version_, context.assigned_version) == context.assigned_version)
      return;
    Names holders = context.holders_to_log();
    if (std::ranges::is_permutation(holders, logged_holders_)) return;
    logged_holders_ = holders;
    term_->sender().send_note({.kind = ChainRecord::Kind::kHolders, .holders = std::move(holders)});
  }

  void stop_serving() {
    if (last_ticket_) return;
    last_ticket_ = term_->close();
    term_->sender().notify(context.task);
    checkpointing_.cancel();
  }

  void hand_over() {
    const bool is_recalled = term_->read_leases().recall_all();
    if (has_released_ || !is_recalled || confirmations_.released() < *last_ticket_) return;
    has_released_ = true;
    term_->sender().send_note({.kind = ChainRecord::Kind::kRelease, .node = successor_});
  }

  // What is confirmed is applied first, since the log may have lost it.
  StageRef wind_up(Slice& slice) {
    stop_serving();
    reader_.reset();
    show(State::kFollowing, Answer::Standing::kOnLog);
    const bool is_recalled = term_->read_leases().recall_all();
    if (!apply(slice) || !is_recalled) return nullptr;
    context.spent_term = position_.head.term;
    return following(context);
  }

  // True once nothing is left.
  bool apply(Slice& slice) {
    // One record at least, whatever a checkpoint has spent.
    do {
      if (!applying_) {
        applying_ = confirmations_.take_confirmed();
        if (!applying_) return true;
        applying_->record.advance(position_, *applying_->offset);
      }
      if (!apply_record(applying_->record)) return false;
      if (applying_->record.kind == ChainRecord::Kind::kSeal)
        checkpointing_.note_sealed(applying_->record);
      if (!applying_->record.payload.empty()) plan_sweep();
      slice.cost += Slice::kRequestCost + applying_->record.size_bytes;
      applying_.reset();
    } while (!slice.is_spent());
    return false;
  }

  // A write may have set a deadline that the last sweep did not know.
  void plan_sweep() {
    const int64_t due_ns = monotonic_ns() + context.timings().renewal_ns;
    if (sweep_ns_ <= due_ns) return;
    sweep_ns_ = due_ns;
    context.timer.wake_at(sweep_ns_);
  }

  // Without room it serves on from its pending writes, since no other node may have room either.
  bool apply_record(const ChainRecord& record) {
    if (!context.timer.has_reached(retry_ns_)) return false;
    try {
      if (!context.held.apply(record, position_)) return false;
      full_since_ns_.reset();
      return true;
    } catch (const Refusal& refusal) {
      if (refusal.cause() != Refusal::Cause::kOutOfSpace || confirmations_.has_ended()) throw;
      if (!full_since_ns_) full_since_ns_ = monotonic_ns();
      retry_ns_ = monotonic_ns() + context.timings().retry_ns;
      context.timer.wake_at(retry_ns_);
      return false;
    }
  }

  const TermRef term_;
  Confirmations& confirmations_ = term_->confirmations();
  // With the record that is being applied.
  Position position_;
  std::optional<OwnRecord> applying_;
  std::optional<int64_t> full_since_ns_;
  int64_t retry_ns_ = 0;

  std::optional<ChainReader> reader_;
  uint64_t reader_connection_ = 0;
  std::optional<int64_t> doubt_ends_ns_;

  Names logged_holders_;
  uint64_t logged_version_ = 0;
  int64_t sweep_ns_ = 0;
  Timekeeping timekeeping_{context};
  Checkpointing checkpointing_{context, term_->sender()};

  Succession succession_{context, confirmations_};
  std::string successor_;
  // Of the last commit, once it has stopped serving.
  std::optional<Ticket> last_ticket_;
  bool has_released_ = false;
  std::optional<int64_t> stop_ns_;
};

}  // namespace

StageRef owning(Context& context) {
  const Context::Claim claim = std::exchange(context.claim, {});
  context.spent_term = claim.term;
  if (claim.connection != context.host.connection()) return nullptr;
  const TermRef term =
      Term::begin({.host = context.host,
                   .partition = context.partition,
                   .replica = context.held.replica,
                   .clock = context.clock,
                   .task = context.task,
                   .claim = {context.position(), claim.sent_ns, claim.connection}});
  StageRef stage = std::make_unique<Owning>(context, term);
  context.held.show();
  if (!context.status.begin_term(term, claim.claimants_answered)) return nullptr;
  context.spent_term = 0;
  context.refusal.reset();
  return stage;
}

}  // namespace nearstore::shared::ownership
