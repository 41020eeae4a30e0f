#include "shared/partition/stages/stage.h"

namespace nearstore::shared::ownership {

void Stage::show(State state, Answer::Standing standing, std::string trouble) {
  if (const std::optional<Refusal>& refusal = context.refusal) {
    const bool is_full = refusal->cause() == Refusal::Cause::kOutOfSpace;
    state = is_full ? State::kNoRoom : State::kDamaged;
    trouble = is_full ? "its pool has no room for the replica"
                      : std::string("its replica cannot be stored: ") + refusal->what();
  }
  context.status.show(Condition{state, standing, std::move(trouble)});
}

StageRef first_stage(Context& context) {
  if (context.held.is_unreadable()) return too_old(context);
  if (!context.held.position()) return vacant(context);
  context.status.show(Condition{context.held.is_whole() ? State::kFollowing : State::kBuilding});
  return following(context);
}

std::string join_names(const Names& names) {
  std::string text;
  for (size_t index = 0; index < names.size(); ++index) {
    if (index > 0) text += index + 1 == names.size() ? " and " : ", ";
    text += names[index];
  }
  return text;
}

std::string describe_missing(const Names& missing) {
  return "Kafka has lost some of its records, and the latest may be on " + join_names(missing) +
         ", which it cannot reach";
}

}  // namespace nearstore::shared::ownership
