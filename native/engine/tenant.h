#pragma once

#include <array>
#include <string>

#include "scheduler/lane.h"
#include "store/accounts.h"
#include "store/logs.h"

namespace nearstore {

// A larger transfer runs in the batch lane, whatever its caller says.
constexpr uint64_t kMaxInteractiveBytes = 64 * kKiB;

// Whose request it is: where its keys are, and where it queues.
struct Tenant {
  Flow& flow(LaneId lane) const { return *flows[static_cast<size_t>(lane)]; }

  std::string name;
  Account& account;
  std::array<Flow*, kLaneCount> flows;
};

constexpr KeyLog log_of(LaneId lane) {
  return lane == LaneId::kInteractive ? KeyLog::kInteractive : KeyLog::kBatch;
}

}  // namespace nearstore
