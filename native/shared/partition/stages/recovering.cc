#include "shared/partition/checkpoints/log_scan.h"
#include "shared/partition/stages/findings.h"
#include "shared/partition/stages/restoration.h"
#include "shared/partition/stages/stage.h"

namespace nearstore::shared::ownership {
namespace {

class Recovering final : public Stage {
 public:
  Recovering(Context& own_context, int64_t from_offset)
      : Stage(own_context),
        from_offset_(from_offset),
        // A broker that says one thing to a follower and another to a scan must not make it spin.
        due_ns_(from_offset == 0 ? monotonic_ns() + context.timings().retry_ns / 4 : 0) {}

  StageRef step(Slice& slice) override {
    if (restored_) return finish_restoring();
    if (!context.timer.has_reached(due_ns_)) return nullptr;
    if (!scan_) scan_.emplace(context, from_offset_);
    for (LogScan::Outcome outcome = scan_->next(slice); outcome != LogScan::Outcome::kNothing;
         outcome = scan_->next(slice)) {
      if (outcome == LogScan::Outcome::kInterrupted) return following(context);
      if (outcome == LogScan::Outcome::kNewerFormat) return too_old(context);
      if (StageRef next = note(scan_->record(), outcome == LogScan::Outcome::kStart)) return next;
      if (restored_) return finish_restoring();
    }
    if (!scan_->is_past_end()) return nullptr;
    if (is_broken_) return mend(slice);
    // A deposed broker can answer a read, but cannot take an append.
    if (probe_.is_due()) probe_.send(make_probe(context.host.node(), own_, probe_id_));
    return nullptr;
  }

 private:
  StageRef note(const ChainRecord& record, bool is_start) {
    const int64_t offset = scan_->offset();
    if (offset == own_.offset && record.head == own_.head) return following(context);
    const bool is_restore = record.is_restore_at(offset);
    if (is_restore && restoration_.is_own(record)) {
      restored_ = scan_->start_position();
      context.plan_trim(offset, record.checkpoint, scan_->connection());
      return nullptr;
    }
    if (is_start && scan_->start_position().supersedes(own_))
      return make_way(scan_->start_position(), offset);

    findings_.note(record, offset);
    restoration_.note_record();
    const bool is_probe = record.kind == ChainRecord::Kind::kProbe;
    const bool is_own_probe = is_probe && record.head.term == probe_id_;
    // A void restore gives no lease, and neither does a probe.
    if (is_own_probe || is_restore || (!is_probe && record.kind != ChainRecord::Kind::kRestore))
      heard_ns_ = monotonic_ns();
    if (is_own_probe) {
      is_broken_ = true;
      context.host.note_loss();
    }
    if (is_restore) {
      // That chain too has to be told what it lacks.
      is_broken_ = false;
      probe_.forget();
    }
    return nullptr;
  }

  StageRef make_way(const Position& successor, int64_t from_offset) {
    context.status.accepts_loss = false;
    if (successor.contains(own_)) return building(context, from_offset);
    // One that has never caught up has only replayed what the log had given up.
    return context.held.is_whole() ? superseded(context, from_offset)
                                   : building(context, from_offset);
  }

  StageRef mend(Slice& slice) {
    const bool accepts_loss = context.status.accepts_loss;
    const bool may_restore = accepts_loss || (verdict_ && verdict_->may_restore());
    const bool is_ready = may_restore && restoration_.is_ready(slice, scanned());
    if (!survey_.is_under_way()) purpose_ = is_ready ? Purpose::kClaim : Purpose::kLook;
    const std::optional<Answers> answers =
        survey_.poll(purpose_, [&] { return whom_to_ask(); }, context.timings().retry_ns);
    if (!answers) return nullptr;

    bool is_leased = false;
    for (const auto& [node, answer] : *answers) {
      is_leased = is_leased || answer.has_lease;
      // The log is sound, and has only lost the checkpoint that this replica needs.
      if (!accepts_loss && answer.is_on_log() && answer.position &&
          answer.position->supersedes(own_)) {
        return make_way(*answer.position, 0);
      }
    }
    findings_.note(*answers);
    verdict_ = weigh(evidence_of(*answers));
    show_verdict();
    if (is_ready && purpose_ == Purpose::kClaim && !is_leased &&
        (accepts_loss || verdict_->may_restore())) {
      restoration_.send(scanned(), *answers, accepts_loss);
    }
    context.task.wake();
    return nullptr;
  }

  Restoration::Scanned scanned() const {
    return {scan_->next_offset(), scan_->connection(), heard_ns_, findings_.latest(),
            findings_.accepted_losses()};
  }

  Evidence evidence_of(Answers answers) const {
    Evidence evidence{context.host.node(), own_, context.assigned, context.host.members(),
                      std::move(answers)};
    findings_.add_to(evidence);
    return evidence;
  }

  Names whom_to_ask() const {
    Names nodes = holders_and_members(context);
    add_names(nodes, weigh(evidence_of({})).missing);
    return nodes;
  }

  void show_verdict() {
    std::string trouble;
    if (verdict_->is_forked) {
      trouble =
          "its replicas hold different histories, and \"nearstore cluster recover\" must "
          "choose one";
    } else if (!verdict_->missing.empty()) {
      trouble = describe_missing(verdict_->missing);
    } else if (!restoration_.trouble().empty()) {
      trouble = restoration_.trouble();
    } else {
      trouble =
          "Kafka has lost some of its records, which the most advanced replica has yet to write "
          "back";
    }
    context.status.show(Condition{verdict_->is_forked ? State::kForked : State::kBroken,
                                  Answer::Standing::kOffLog, std::move(trouble), verdict_->missing,
                                  verdict_->is_most_advanced});
  }

  StageRef finish_restoring() {
    if (!context.held.apply({.head = restored_->head}, *restored_)) return nullptr;
    context.heard_ns = monotonic_ns();
    return following(context);
  }

  const int64_t from_offset_;
  const int64_t due_ns_;
  const Position own_ = context.position();
  std::optional<LogScan> scan_;
  Findings findings_{own_};

  UnconfirmedAppend probe_{context};
  const uint64_t probe_id_ = random_id();
  // It has read its own probe, and nothing before that continues its history.
  bool is_broken_ = false;
  int64_t heard_ns_ = 0;

  Survey survey_{context};
  Purpose purpose_ = Purpose::kLook;
  std::optional<Verdict> verdict_;
  Restoration restoration_{context};
  std::optional<Position> restored_;
};

}  // namespace

StageRef recovering(Context& context, int64_t from_offset) {
  // Until it knows more, it neither serves nor vouches for anything.
  if (!context.refusal) context.status.show(Condition{State::kBuilding, Answer::Standing::kOffLog});
  return std::make_unique<Recovering>(context, from_offset);
}

}  // namespace nearstore::shared::ownership
