#include "shared/partition/state/survey.h"

namespace nearstore::shared::ownership {

std::optional<Answers> Survey::poll(Purpose purpose, const std::function<Names()>& nodes,
                                    int64_t pause_ns) {
  Heads& heads = context_.host.heads;
  if (id_ == 0) {
    if (!context_.timer.has_reached(due_ns_)) return std::nullopt;
    Names others = nodes();
    std::erase(others, context_.host.node());
    id_ = heads.ask(context_.partition, purpose, others, context_.task);
    due_ns_ = monotonic_ns() + context_.timings().answer_timeout_ns;
  }
  if (!heads.is_answered(id_) && !context_.timer.has_reached(due_ns_)) return std::nullopt;
  const int64_t now_ns = monotonic_ns();
  if (!first_round_ns_) first_round_ns_ = now_ns;
  due_ns_ = now_ns + std::min(pause_ns + (now_ns - *first_round_ns_) / 20, 10 * pause_ns);
  context_.timer.wake_at(due_ns_);
  return heads.end(std::exchange(id_, 0));
}

void Survey::cancel() {
  if (id_ != 0) context_.host.heads.end(std::exchange(id_, 0));
  due_ns_ = 0;
  first_round_ns_.reset();
}

std::vector<ClockReading> clocks_of(Context& context, const Answers& answers) {
  std::vector<ClockReading> readings = {{context.host.wall_offset_ms()}};
  for (const auto& [node, answer] : answers)
    readings.push_back(answer.clocks);
  return readings;
}

Names holders_and_timekeepers(const Context& context) {
  constexpr size_t kEnoughClocks = 5;
  Names nodes = context.known_holders();
  for (const std::string& member : context.host.members()) {
    if (nodes.size() >= kEnoughClocks) break;
    add_names(nodes, {member});
  }
  return nodes;
}

Names holders_and_members(const Context& context) {
  Names nodes = context.host.members();
  add_names(nodes, context.known_holders());
  return nodes;
}

Names find_silent(const Context& context, Names nodes, const Answers& answers) {
  std::erase_if(nodes, [&](const std::string& node) {
    return node == context.host.node() || answers.contains(node);
  });
  return nodes;
}

}  // namespace nearstore::shared::ownership
