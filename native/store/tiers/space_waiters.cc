#include "store/tiers/space_waiters.h"

#include <algorithm>
#include <utility>

namespace nearstore {

void SpaceWaiters::await(Waiter& waiter) {
  std::unique_lock lock(mutex_);
  if (!is_expected_) {
    lock.unlock();
    return waiter.wake();
  }
  WaiterRef reference = waiter.shared_from_this();
  if (std::ranges::count(waiters_, reference) == 0) waiters_.push_back(std::move(reference));
  if (on_demand_) on_demand_();
}

bool SpaceWaiters::is_wanted() const {
  const std::lock_guard lock(mutex_);
  return !waiters_.empty();
}

void SpaceWaiters::announce(bool is_more_expected) {
  std::unique_lock lock(mutex_);
  is_expected_ = is_more_expected;
  const std::vector<WaiterRef> waiters = std::exchange(waiters_, {});
  lock.unlock();
  for (const WaiterRef& waiter : waiters)
    waiter->wake();
}

void SpaceWaiters::on_demand(std::function<void()> callback) {
  const std::lock_guard lock(mutex_);
  on_demand_ = std::move(callback);
}

}  // namespace nearstore
