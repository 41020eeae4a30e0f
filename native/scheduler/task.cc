#include "scheduler/task.h"

#include "scheduler/lane.h"

namespace nearstore {

void Task::wake() {
  if (mark_woken()) flow_->lane.enqueue(std::static_pointer_cast<Task>(shared_from_this()));
}

bool Task::mark_woken() {
  State seen = state_.load();
  while (seen == State::kIdle || seen == State::kRunning) {
    const State woken = seen == State::kIdle ? State::kQueued : State::kRunningAndWoken;
    if (state_.compare_exchange_weak(seen, woken)) return woken == State::kQueued;
  }
  return false;
}

bool Task::mark_finished(Next next) {
  State running = State::kRunning;
  if (next == Next::kWait && state_.compare_exchange_strong(running, State::kIdle)) return false;
  state_ = next == Next::kDone ? State::kDone : State::kQueued;
  return next != Next::kDone;
}

}  // namespace nearstore
