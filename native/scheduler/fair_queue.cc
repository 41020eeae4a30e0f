#include "scheduler/fair_queue.h"

#include <algorithm>

namespace nearstore {

void FairQueue::push(TaskRef task) {
  Flow& flow = *task->flow_;
  if (!flow.first) {
    flow.virtual_time =
        std::max(flow.virtual_time, virtual_time_ - max_credit_ / flow.boosted_weight());
    waiting_flows_.push_back(&flow);
  }
  TaskRef& link = flow.first ? flow.last->next_in_queue_ : flow.first;
  flow.last = task.get();
  link = std::move(task);
  ++size_;
}

TaskRef FairQueue::pop() {
  if (size_ == 0) return nullptr;
  const auto chosen = std::ranges::min_element(waiting_flows_, {}, &Flow::virtual_time);
  Flow& flow = **chosen;
  virtual_time_ = std::max(virtual_time_, flow.virtual_time);
  TaskRef task = std::move(flow.first);
  flow.first = std::move(task->next_in_queue_);
  if (!flow.first) waiting_flows_.erase(chosen);
  --size_;
  return task;
}

}  // namespace nearstore
