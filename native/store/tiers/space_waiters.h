#pragma once

#include <atomic>
#include <functional>
#include <mutex>
#include <vector>

#include "system/waiter.h"

namespace nearstore {

// Writers that have found the pool full, and wait for values to move out of it.
class SpaceWaiters {
 public:
  // False without tiers, and while nothing more can move out.
  bool is_expected() const { return is_expected_; }
  // Wakes the waiter when it is worth trying again.
  void await(Waiter& waiter);
  bool is_wanted() const;
  // Wakes every waiter. Unless more is expected, those that still find no room are refused.
  void announce(bool is_more_expected);
  // Called, under a lock, whenever a writer starts to wait.
  void on_demand(std::function<void()> callback);

 private:
  std::atomic<bool> is_expected_ = false;
  mutable std::mutex mutex_;
  std::vector<WaiterRef> waiters_;
  std::function<void()> on_demand_;
};

}  // namespace nearstore
