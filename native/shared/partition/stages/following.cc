#include "shared/partition/chain/chain_reader.h"
#include "shared/partition/stages/candidacy.h"
#include "shared/partition/stages/log_ends.h"
#include "shared/partition/stages/stage.h"

namespace nearstore::shared::ownership {
namespace {

class Following final : public Stage {
 public:
  using Stage::Stage;
  Following(Context& own_context, std::unique_ptr<LogReader> past_head, uint64_t connection)
      : Stage(own_context),
        connection_(connection),
        reader_(std::in_place, std::move(past_head), context.host.codec, context.position()),
        verified_ns_(monotonic_ns()) {}

  StageRef step(Slice& slice) override {
    if (!is_applying_) {
      if (StageRef next = prepare()) return next;
      if (!reader_) return nullptr;
    }
    ends_.poll(context.is_wanted());
    while (!slice.is_spent()) {
      if (is_applying_) {
        if (!context.held.apply(reader_->record(), reader_->position())) return nullptr;
        is_applying_ = false;
        slice.cost += Slice::kRequestCost + reader_->record_bytes();
        if (has_claimed()) {
          context.task.wake();
          return nullptr;
        }
        continue;
      }
      const ChainReader::Outcome outcome = reader_->next();
      // What was read may come from a log that does not hold the head.
      if (context.host.connection() != connection_) return following(context);
      if (outcome == ChainReader::Outcome::kNothing) return attend(true);
      if (StageRef next = note(outcome, slice)) return next;
    }
    return is_applying_ ? nullptr : attend(false);
  }

 private:
  bool has_claimed() const { return context.position().head.term == context.claim.term; }

  StageRef prepare() {
    if (has_claimed()) {
      if (!context.held.mark_whole()) {
        reader_.reset();
        return nullptr;
      }
      StageRef next = owning(context);
      return next ? std::move(next) : following(context);
    }
    if (reader_) return nullptr;
    connection_ = context.host.connection();
    reader_.emplace(context.host.logs(), context.host.codec, context.partition, context.position(),
                    context.task);
    show_progress();
    return nullptr;
  }

  StageRef note(ChainReader::Outcome outcome, Slice& slice) {
    switch (outcome) {
      case ChainReader::Outcome::kCounted:
        note_counted(reader_->record(), reader_->position().offset);
        return nullptr;
      case ChainReader::Outcome::kLost:
        return recovering(context, 0);
      case ChainReader::Outcome::kEnded:
        return recovering(context, context.position().offset + 1);
      case ChainReader::Outcome::kNewerFormat:
        return too_old(context);
      default:
        slice.cost += Slice::kRequestCost + reader_->record_bytes();
        if (!verified_ns_) verified_ns_ = monotonic_ns();
        return nullptr;
    }
  }

  void note_counted(const ChainRecord& record, int64_t offset) {
    is_applying_ = true;
    candidacy_.reset();
    const bool is_claim = record.kind == ChainRecord::Kind::kClaim;
    // A request that still finds no owner says so again.
    if (is_claim && record.head.term != context.claim.term) context.status.wanted_until_ns = 0;
    // This node's last process has sent nothing since this one began.
    const bool is_from_last_process = context.heard_ns == context.host.started_ns && !is_claim &&
                                      context.position().owner == context.host.node();
    const int64_t sent_by_ns = ends_.sent_by_ns(offset);
    if (!is_from_last_process) context.heard_ns = sent_by_ns;

    const int64_t age_ms = (monotonic_ns() - sent_by_ns) / kNsPerMs;
    is_head_fresh_ = ends_.is_past_first(offset);
    if (is_head_fresh_) {
      context.clock->note_present(record.clock_ms, age_ms, record.is_clock_slowed);
    } else {
      context.clock->note_past(record.clock_ms, age_ms);
    }
  }

  // Between records.
  StageRef attend(bool has_read_all) {
    if (!is_caught_up_ && verified_ns_ && ends_.is_past_first(reader_->next_offset())) {
      if (!context.held.mark_whole()) return nullptr;
      is_caught_up_ = true;
      context.refusal.reset();
      context.refusal_count = 0;
    }
    if (context.is_unlisted() && (!context.held.is_whole() || is_replaced()))
      return vacant(context);
    if (!context.is_unlisted()) retirement_.cancel();
    if (is_caught_up_) {
      learn_time();
      if (!wants_to_own()) {
        candidacy_.reset();
      } else if (has_read_all && ends_.is_past_all(reader_->next_offset())) {
        if (!candidacy_)
          candidacy_.emplace(context, Candidacy::Reading{connection_, *verified_ns_, is_invited()});
        candidacy_->step();
        // Only a restore can outrank the replicas that are given up.
        if (!candidacy_->missing().empty() && context.status.accepts_loss)
          return recovering(context, context.position().offset + 1);
      }
    }
    show_progress();
    return nullptr;
  }

  bool is_successor() const {
    return context.position().is_released && context.position().owner == context.host.node();
  }
  bool is_invited() const { return is_successor() && is_head_fresh_; }
  bool wants_to_own() {
    // Placement passes over a replica that waits for a holder. If that ended the wait, two such
    // replicas would take turns, and neither would be there for `cluster recover`.
    if (candidacy_ && !candidacy_->missing().empty()) return true;
    return is_successor() || context.is_wanted() ||
           (context.is_first() && context.timer.has_reached(context.status.yields_until_ns));
  }

  // Whether a node that is meant to keep the partition has all that this one had when it asked.
  bool is_replaced() {
    if (!retirement_.is_under_way() && !asked_at_) asked_at_ = context.position();
    const std::optional<Answers> answers = retirement_.poll(
        Purpose::kLook, [&] { return context.assigned; }, context.timings().renewal_ns);
    if (!answers) return false;
    return is_kept_elsewhere(*std::exchange(asked_at_, context.position()), *answers);
  }

  // While others can still tell it: the log of an idle partition does not.
  void learn_time() {
    if (has_asked_time_ || (!time_survey_.is_under_way() && context.clock->kept_offset_ms()))
      return;
    const std::optional<Answers> answers =
        time_survey_.poll(Purpose::kLook, [&] { return context.known_holders(); }, 0);
    if (!answers) return;
    has_asked_time_ = true;
    context.clock->learn(clocks_of(context, *answers));
  }

  void show_progress() {
    using Standing = Answer::Standing;
    if (!context.held.is_whole()) return show(State::kBuilding, Standing::kUnsettled);
    if (!is_caught_up_)
      return show(State::kFollowing, verified_ns_ ? Standing::kOnLog : Standing::kNone);
    if (candidacy_ && !candidacy_->missing().empty()) {
      const Names& missing = candidacy_->missing();
      return context.status.show(
          Condition{State::kBroken, Standing::kOnLog, describe_missing(missing), missing, true});
    }
    const Standing standing = context.is_listed() ? Standing::kKeeping : Standing::kOnLog;
    if (!candidacy_ || !candidacy_->is_active()) return show(State::kFollowing, standing);
    show(State::kClaiming, standing, candidacy_->trouble());
  }

  uint64_t connection_ = 0;
  std::optional<ChainReader> reader_;
  LogEnds ends_{context};
  std::optional<int64_t> verified_ns_;
  // The reader's record counts, and the replica does not have it yet.
  bool is_applying_ = false;
  bool is_caught_up_ = false;
  // The head was appended after this stage began.
  bool is_head_fresh_ = false;
  std::optional<Candidacy> candidacy_;
  Survey retirement_{context};
  std::optional<Position> asked_at_;
  Survey time_survey_{context};
  bool has_asked_time_ = false;
};

}  // namespace

StageRef following(Context& context) { return std::make_unique<Following>(context); }

StageRef following(Context& context, std::unique_ptr<LogReader> past_head, uint64_t connection) {
  return std::make_unique<Following>(context, std::move(past_head), connection);
}

}  // namespace nearstore::shared::ownership
