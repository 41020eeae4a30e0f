#include "shared/partition/stages/stage.h"

namespace nearstore::shared::ownership {
namespace {

class Vacant final : public Stage {
 public:
  using Stage::Stage;

  StageRef step(Slice& /*slice*/) override {
    context.refusal.reset();
    show(State::kAbsent, Answer::Standing::kNone);
    is_clearing_ = is_clearing_ || context.held.has_remains();
    if (is_clearing_ && !context.held.clear()) return nullptr;
    is_clearing_ = false;
    return context.is_listed() ? building(context) : nullptr;
  }

 private:
  bool is_clearing_ = false;
};

class Superseded final : public Stage {
 public:
  Superseded(Context& own_context, int64_t from_offset)
      : Stage(own_context), from_offset_(from_offset) {
    context.status.may_discard = false;
    context.status.is_whole = false;
    context.status.show(Condition{State::kSuperseded, Answer::Standing::kNone,
                                  "another history was chosen, and its own awaits export"});
  }

  StageRef step(Slice& /*slice*/) override {
    if (!context.status.may_discard || !context.held.clear()) return nullptr;
    return building(context, from_offset_);
  }

 private:
  const int64_t from_offset_;
};

class TooOld final : public Stage {
 public:
  explicit TooOld(Context& own_context) : Stage(own_context) {
    context.status.is_whole = false;
    context.status.show(
        Condition{State::kTooOld, Answer::Standing::kUnsettled,
                  "a later release of nearstore has written the partition, so upgrade this node"});
  }

  StageRef step(Slice& /*slice*/) override { return nullptr; }
};

}  // namespace

StageRef vacant(Context& context) { return std::make_unique<Vacant>(context); }

StageRef superseded(Context& context, int64_t from_offset) {
  return std::make_unique<Superseded>(context, from_offset);
}

StageRef too_old(Context& context) { return std::make_unique<TooOld>(context); }

}  // namespace nearstore::shared::ownership
