#pragma once

#include <atomic>

#include "scheduler/meter.h"
#include "scheduler/occupancy.h"
#include "scheduler/task.h"

namespace nearstore {

class Lane;

// What happened in one step of the controller.
struct StepReading {
  bool is_empty() const {
    return occupancy.running_ns == 0 && occupancy.backlog_ns == 0 && window.tally.requests == 0;
  }

  Window window;
  Occupancy::Reading occupancy;
};

// One tenant's work in one lane.
struct Flow {
  explicit Flow(Lane& owner) : lane(owner) {}

  double boosted_weight() const {
    return weight.load(std::memory_order_relaxed) * boost.load(std::memory_order_relaxed);
  }
  // Since the last call.
  StepReading take_step();

  Lane& lane;
  Meter meter;
  // The operator sets the weight, and the controller the factor on it.
  std::atomic<double> weight = 1;
  std::atomic<double> boost = 1;

  // The rest belongs to the lane and its queue.

  Occupancy occupancy;
  // The cost that the flow has had, divided by its weight.
  double virtual_time = 0;
  TaskRef first;
  Task* last = nullptr;
};

}  // namespace nearstore
