#include "shared/partition/checkpoints/checkpoint_loader.h"
#include "shared/partition/checkpoints/log_scan.h"
#include "shared/partition/stages/stage.h"
#include "shared/partition/stages/unconfirmed_append.h"
#include "shared/partition/state/survey.h"

namespace nearstore::shared::ownership {
namespace {

class Building final : public Stage {
 public:
  Building(Context& own_context, int64_t from_offset)
      : Stage(own_context), from_offset_(from_offset) {}

  StageRef step(Slice& slice) override {
    if (context.is_unlisted()) return vacant(context);
    if (!context.timer.has_reached(due_ns_)) return nullptr;
    if (!loader_) {
      if (StageRef next = scan(slice)) return next;
    }
    return loader_ ? load(slice) : nullptr;
  }

 private:
  StageRef scan(Slice& slice) {
    if (!scan_) {
      scan_.emplace(context, from_offset_);
      show(State::kBuilding, Answer::Standing::kNone);
    }
    while (true) {
      switch (scan_->next(slice)) {
        case LogScan::Outcome::kNothing:
          return scan_->is_past_end() ? do_without_start() : nullptr;
        case LogScan::Outcome::kRecord:
          note(scan_->record());
          break;
        case LogScan::Outcome::kStart:
          if (!loses_writes(scan_->start_position())) return begin_loading();
          note(scan_->record());
          break;
        case LogScan::Outcome::kInterrupted:
          return start_over();
        case LogScan::Outcome::kNewerFormat:
          return too_old(context);
      }
    }
  }

  // A replica makes way only for one that has all its effects, or will get them from the log.
  bool loses_writes(const Position& start) const {
    return context.held.is_whole() && context.replaceable_on != scan_->connection() &&
           !start.contains(context.position());
  }

  void note(const ChainRecord& record) {
    first_claim_.forget();
    const bool is_first_claim =
        record.kind == ChainRecord::Kind::kRestore && record.checkpoint.part_count == 0;
    has_history_ = has_history_ || !is_first_claim;
    latest_.epoch = std::max({latest_.epoch, record.head.epoch, record.position.head.epoch});
    latest_.sequence =
        std::max({latest_.sequence, record.head.sequence, record.position.head.sequence});
    accepted_losses_ = std::max(accepted_losses_, record.position.accepted_losses);
  }

  StageRef begin_loading() {
    checkpoint_ = {scan_->record().checkpoint.id, scan_->connection()};
    loader_.emplace(context, scan_->record(), scan_->start_position());
    context.heard_ns = monotonic_ns();
    // The scan has fetched ahead. That is kept, unless it would lie idle while a checkpoint loads.
    if (scan_->record().kind == ChainRecord::Kind::kRestore &&
        scan_->record().checkpoint.part_count == 0) {
      past_head_ = scan_->take_reader();
    }
    scan_.reset();
    survey_.cancel();
    show(State::kBuilding, Answer::Standing::kUnsettled);
    return nullptr;
  }

  StageRef load(Slice& slice) {
    switch (loader_->step(slice)) {
      case CheckpointLoader::Outcome::kWaiting:
        return nullptr;
      case CheckpointLoader::Outcome::kDone:
        context.replaceable_on.reset();
        if (past_head_) return following(context, std::move(past_head_), checkpoint_.second);
        return following(context);
      case CheckpointLoader::Outcome::kIncomplete:
        context.faulty_checkpoint = checkpoint_;
        return start_over();
      case CheckpointLoader::Outcome::kNewerFormat:
        break;
    }
    return too_old(context);
  }

  StageRef start_over() {
    auto next = std::make_unique<Building>(context, 0);
    next->due_ns_ = monotonic_ns() + context.timings().retry_ns;
    return next;
  }

  // The log is new, or has lost its checkpoint, or all that it held.
  StageRef do_without_start() {
    if (from_offset_ > 0) return start_over();
    if (!first_claim_.is_due()) return nullptr;
    const bool may_claim = context.is_first() || context.is_wanted();
    if (!survey_.is_under_way())
      purpose_ = may_claim && !has_replicas_ ? Purpose::kClaim : Purpose::kCheckpoint;
    const std::optional<Answers> answers = survey_.poll(
        purpose_, [&] { return holders_and_members(context); }, context.timings().retry_ns);
    if (!answers) return nullptr;

    has_replicas_ = std::ranges::any_of(*answers, [](const auto& entry) {
      return entry.second.position || entry.second.standing == Answer::Standing::kUnsettled;
    });
    if (has_replicas_) {
      unanswered_since_ns_.reset();
      show(State::kBuilding, Answer::Standing::kNone, "it waits for another node's checkpoint");
    }
    if (context.held.position()) {
      const bool is_served =
          std::ranges::any_of(*answers, [](const auto& entry) { return entry.second.is_on_log(); });
      return is_served ? nullptr : following(context);
    }
    if (!has_replicas_) claim_if_new(*answers);
    return nullptr;
  }

  void claim_if_new(const Answers& answers) {
    const Names missing = find_silent(context, holders_and_members(context), answers);
    const bool is_lost = has_history_ || !scan_->began_at_zero();
    if (context.status.accepts_loss) return claim(answers, accepted_losses_ + 1);
    if (!is_lost && missing.empty()) {
      unanswered_since_ns_.reset();
      show(State::kBuilding, Answer::Standing::kNone, first_claim_.trouble());
      if (purpose_ == Purpose::kClaim) claim(answers, 0);
      return;
    }
    // Nodes that start together miss each other for a moment.
    if (!unanswered_since_ns_) unanswered_since_ns_ = monotonic_ns();
    if (monotonic_ns() - *unanswered_since_ns_ < context.timings().claim_wait_ns) return;
    const std::string trouble = missing.empty()
                                    ? "Kafka has lost its checkpoint, and no node has a replica"
                                    : "Kafka holds none of its keys, and a replica may be on " +
                                          join_names(missing) + ", which it cannot reach";
    context.status.show(Condition{State::kBroken, Answer::Standing::kNone, trouble, missing, true});
  }

  void claim(const Answers& answers, uint32_t accepted_losses) {
    context.clock->settle(clocks_of(context, answers));
    if (term_ == 0) term_ = context.note_claim(scan_->connection());
    first_claim_.send({.kind = ChainRecord::Kind::kRestore,
                       .head = {latest_.epoch + 1, latest_.sequence + 1, term_},
                       .clock_ms = context.clock->now_ms(),
                       .node = context.host.node(),
                       .holders = context.holders_to_log(),
                       .offset = scan_->next_offset(),
                       .position = {.accepted_losses = accepted_losses}});
  }

  const int64_t from_offset_;
  int64_t due_ns_ = 0;
  std::optional<LogScan> scan_;
  std::unique_ptr<LogReader> past_head_;
  std::optional<CheckpointLoader> loader_;
  std::pair<uint64_t, uint64_t> checkpoint_;

  // Of the records that were no start.
  bool has_history_ = false;
  Head latest_;
  uint32_t accepted_losses_ = 0;

  Survey survey_{context};
  Purpose purpose_ = Purpose::kLook;
  bool has_replicas_ = false;
  std::optional<int64_t> unanswered_since_ns_;
  UnconfirmedAppend first_claim_{context};
  uint64_t term_ = 0;
};

}  // namespace

StageRef building(Context& context, int64_t from_offset) {
  return std::make_unique<Building>(context, from_offset);
}

}  // namespace nearstore::shared::ownership
