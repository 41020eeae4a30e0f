#include "shared/partition/heads/verdict.h"

#include <algorithm>

namespace nearstore::shared::ownership {
namespace {

// Has effects that the other lacks, or has replaced the other's history.
bool is_ahead(const Position& one, const Position& other) {
  if (one.accepted_losses != other.accepted_losses)
    return one.accepted_losses > other.accepted_losses;
  return !other.contains(one);
}

bool has_fork(const Evidence& evidence) {
  std::vector<const Position*> positions = {&evidence.position};
  for (const auto& [node, answer] : evidence.answers) {
    if (answer.position) positions.push_back(&*answer.position);
  }
  for (const auto& [node, position] : evidence.shown)
    positions.push_back(&position);
  const uint32_t losses =
      std::ranges::max(positions, {}, &Position::accepted_losses)->accepted_losses;
  std::erase_if(positions, [&](const Position* one) { return one->accepted_losses < losses; });
  return std::ranges::any_of(positions, [&](const Position* one) {
    return std::ranges::any_of(positions, [&](const Position* other) {
      return is_ahead(*one, *other) && is_ahead(*other, *one);
    });
  });
}

Names find_required(const Evidence& evidence) {
  Names required = evidence.position.holders;
  add_names(required, evidence.assigned);
  add_names(required, evidence.writers);
  for (const auto& [node, position] : evidence.shown)
    add_names(required, {node});
  if (may_have_moved(evidence.position, evidence.answers) || includes(evidence.writers, ""))
    add_names(required, evidence.members);
  std::erase(required, evidence.node);
  return required;
}

}  // namespace

bool may_have_moved(const Position& position, const Answers& answers) {
  return std::ranges::any_of(answers, [&](const auto& entry) {
    return !entry.second.position && includes(position.holders, entry.first);
  });
}

Verdict weigh(const Evidence& evidence) {
  const Position& own = evidence.position;
  Verdict verdict{.is_forked = has_fork(evidence)};
  for (const auto& [node, answer] : evidence.answers) {
    if (!answer.position || is_ahead(own, *answer.position)) continue;
    const Head& head = answer.position->head;
    if (is_ahead(*answer.position, own)) {
      verdict.is_most_advanced = false;
    } else if (answer.standing == Answer::Standing::kOffLog &&
               (head.is_later_than(own.head) ||
                (!own.head.is_later_than(head) && node < evidence.node))) {
      verdict.yields = true;
    }
  }
  if (!evidence.shown.empty()) verdict.yields = true;
  for (const std::string& node : find_required(evidence)) {
    const auto answer = evidence.answers.find(node);
    if (answer == evidence.answers.end() ||
        answer->second.standing == Answer::Standing::kUnsettled) {
      verdict.missing.push_back(node);
    }
  }
  return verdict;
}

}  // namespace nearstore::shared::ownership
