#pragma once

#include <atomic>
#include <vector>

#include "scheduler/meter.h"
#include "scheduler/task.h"

namespace nearstore {

class Lane;

// One tenant's work in one lane.
struct Flow {
  explicit Flow(Lane& owner) : lane(owner) {}

  Lane& lane;
  Meter meter;
  std::atomic<double> weight = 1;

  // The rest belongs to the lane's queue.

  // The cost that the flow has had, divided by its weight.
  double virtual_time = 0;
  TaskRef first;
  Task* last = nullptr;
};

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
    flow.virtual_time += cost / flow.weight.load(std::memory_order_relaxed);
  }

 private:
  const double max_credit_;
  std::vector<Flow*> waiting_flows_;
  double virtual_time_ = 0;
  size_t size_ = 0;
};

}  // namespace nearstore
