#pragma once

#include <vector>

#include "scheduler/flow.h"

namespace nearstore {

// Ready tasks. The flow that has had the least for its weight goes next, and within a flow the
// task that has waited longest. A task is queued at most once, which bounds the queue.
class FairQueue {
 public:
  // A flow that was idle may be this far behind, and no further: enough that a client's pause
  // between two pipelines does not lose its share.
  explicit FairQueue(double max_credit) : max_credit_(max_credit) {}

  size_t size() const { return size_; }
  void push(TaskRef task);
  // Null if empty.
  TaskRef pop();
  static void charge(Flow& flow, uint64_t cost) {
    flow.virtual_time += cost / flow.boosted_weight();
  }

 private:
  const double max_credit_;
  std::vector<Flow*> waiting_flows_;
  double virtual_time_ = 0;
  size_t size_ = 0;
};

}  // namespace nearstore
