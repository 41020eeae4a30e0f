#pragma once

#include "shared/partition/state/context.h"

namespace nearstore::shared::ownership {

// One round of questions to other nodes at a time, for the partition's task.
class Survey {
 public:
  explicit Survey(Context& context) : context_(context) {}
  Survey(const Survey&) = delete;
  Survey& operator=(const Survey&) = delete;
  ~Survey() { cancel(); }

  // The answers, once all have come or the time is up. Until then it returns nothing, and the task
  // is woken. The call after that asks again, but not before `pause_ns` have passed. Round after
  // round, the pause grows to ten times that.
  std::optional<Answers> poll(Purpose purpose, const std::function<Names()>& nodes,
                              int64_t pause_ns);
  bool is_under_way() const { return id_ != 0; }
  // Also ends the pause.
  void cancel();

 private:
  Context& context_;
  uint64_t id_ = 0;
  int64_t due_ns_ = 0;
  std::optional<int64_t> first_round_ns_;
};

// This node's clocks, and those in the answers.
std::vector<ClockReading> clocks_of(Context& context, const Answers& answers);
// The known holders, and a few members more whose clocks count too.
Names holders_and_timekeepers(const Context& context);
Names holders_and_members(const Context& context);
// Those of the nodes that have not answered.
Names find_silent(const Context& context, Names nodes, const Answers& answers);

}  // namespace nearstore::shared::ownership
