#include "engine/free_space.h"
#include "shared/partition/stages/stage.h"
#include "shared/partition/state/survey.h"

namespace nearstore::shared::ownership {
namespace {

// Less than this is not worth another attempt.
constexpr int64_t kMinGainBytes = 256 * kKiB;
constexpr int kMaxDoublings = 6;

class Shedding final : public Stage {
 public:
  Shedding(Context& own_context, const Refusal& refusal)
      : Stage(own_context), is_full_(refusal.cause() == Refusal::Cause::kOutOfSpace) {
    context.refusal = refusal;
    context.status.is_whole = false;
    show(State::kNoRoom, Answer::Standing::kNone);
    const int doublings = std::min(context.refusal_count++, kMaxDoublings);
    retry_ns_ = monotonic_ns() + (context.timings().claim_wait_ns << doublings);
  }

  StageRef step(Slice& /*slice*/) override {
    if (!is_full_) return context.timer.has_reached(retry_ns_) ? replace_damaged() : nullptr;
    if (context.held.is_whole()) return keep_or_give_up();
    if (!free_bytes_) {
      if (!context.held.clear()) return nullptr;
      free_bytes_ = free_space_bytes(context.host.engine);
    }
    return context.is_unlisted() ? vacant(context) : await_room();
  }

 private:
  std::optional<Answers> ask(Purpose purpose, int64_t pause_ns) {
    return survey_.poll(purpose, [&] { return context.known_holders(); }, pause_ns);
  }

  // Whether the pool has more room than ever since the refusal. The task is woken to look again.
  bool has_gained_room() {
    const int64_t free_bytes = free_space_bytes(context.host.engine);
    context.timer.wake_at(monotonic_ns() + context.timings().retry_ns);
    const bool has_gained = free_bytes_ && free_bytes >= *free_bytes_ + kMinGainBytes;
    if (has_gained || !free_bytes_) free_bytes_ = free_bytes;
    return has_gained;
  }

  // It may be the only copy, unless the log holds its head.
  StageRef replace_damaged() {
    if (!context.held.position()) return building(context);
    if (!reader_) {
      connection_ = context.host.connection();
      reader_.emplace(context.host.logs(), context.host.codec, context.partition,
                      context.position(), context.task);
    }
    if (reader_->next() == ChainReader::Outcome::kNothing) return nullptr;
    if (!reader_->has_found_head()) return following(context);
    context.replaceable_on = connection_;
    return building(context);
  }

  // It may be the only copy, and going on with it takes less room than building it again.
  StageRef keep_or_give_up() {
    const std::optional<Answers> answers = ask(Purpose::kLook, context.timings().renewal_ns);
    if (answers && is_kept_elsewhere(context.position(), *answers)) {
      free_bytes_.reset();
      context.held.clear();
      context.task.wake();
      return nullptr;
    }
    if (survey_.is_under_way()) return nullptr;
    return has_gained_room() || monotonic_ns() >= retry_ns_ ? following(context) : nullptr;
  }

  StageRef await_room() {
    if (has_gained_room()) {
      retry_ns_ = 0;
      if (!survey_.is_under_way()) survey_.cancel();
    }
    if (monotonic_ns() < retry_ns_) return nullptr;
    const std::optional<Answers> answers = ask(Purpose::kLook, context.timings().renewal_ns);
    if (!answers) return nullptr;
    int64_t needed_bytes = 0;
    for (const auto& [node, answer] : *answers) {
      if (answer.is_on_log()) needed_bytes = std::max(needed_bytes, answer.size_bytes);
    }
    if (needed_bytes + kMinGainBytes > free_space_bytes(context.host.engine)) return nullptr;
    // It would fit, and yet did not: the log passes through a larger state on its way.
    if (context.refusal_count > 1) {
      survey_.cancel();
      ask(Purpose::kCheckpoint, 0);
    }
    return building(context);
  }

  const bool is_full_;
  int64_t retry_ns_;
  std::optional<int64_t> free_bytes_;
  Survey survey_{context};
  std::optional<ChainReader> reader_;
  uint64_t connection_ = 0;
};

}  // namespace

StageRef shedding(Context& context, const Refusal& refusal) {
  return std::make_unique<Shedding>(context, refusal);
}

}  // namespace nearstore::shared::ownership
