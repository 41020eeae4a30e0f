#include "shared/partition/stages/succession.h"

#include <algorithm>

namespace nearstore::shared::ownership {
namespace {

// The sequence that a node has reached, if it can take over.
std::optional<uint64_t> progress_of(const Answers& answers, const std::string& node) {
  const auto found = answers.find(node);
  if (found == answers.end()) return std::nullopt;
  const Answer& answer = found->second;
  if (answer.standing != Answer::Standing::kKeeping || !answer.position) return std::nullopt;
  return answer.position->head.sequence;
}

}  // namespace

std::optional<Answers> Succession::ask(const Names& nodes, int64_t pause_ns) {
  if (!mark_) mark_ = confirmations_.confirmed_sequence();
  return survey_.poll(Purpose::kLook, [&] { return nodes; }, pause_ns);
}

std::optional<std::string> Succession::find_caught_up(const Names& nodes) {
  // The pause is also the lag that is accepted. It grows, so that no load keeps an owner forever.
  const std::optional<Answers> answers = ask(nodes, context_.timings().retry_ns / 4);
  if (!answers) return std::nullopt;
  const uint64_t mark = *std::exchange(mark_, confirmations_.confirmed_sequence());
  const bool has_follower = std::ranges::any_of(
      nodes, [&](const std::string& node) { return progress_of(*answers, node).has_value(); });
  // The pause has grown while a replica was built, and starts small again.
  if (!std::exchange(had_follower_, has_follower) && has_follower) {
    survey_.cancel();
    context_.task.wake();
    return std::nullopt;
  }
  for (const std::string& node : nodes) {
    if (progress_of(*answers, node) >= mark) return node;
  }
  return std::nullopt;
}

std::optional<std::string> Succession::find_best() {
  if (!std::exchange(is_stopping_, true)) cancel();
  const Names holders = context_.known_holders();
  const std::optional<Answers> answers = ask(holders, 0);
  if (!answers) return std::nullopt;
  std::string best;
  for (const std::string& node : holders) {
    const std::optional<uint64_t> progress = progress_of(*answers, node);
    if (progress >= *mark_) return node;
    if (progress > progress_of(*answers, best)) best = node;
  }
  return best;
}

void Succession::cancel() {
  survey_.cancel();
  mark_.reset();
  had_follower_ = false;
}

}  // namespace nearstore::shared::ownership
