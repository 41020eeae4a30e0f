#include "store/log/free_segments.h"

#include <algorithm>

namespace nearstore {

bool FreeSegments::take(size_t count, size_t reserve, std::vector<Segment*>& taken) {
  const std::lock_guard lock(mutex_);
  if (segments_.size() < count + reserve) return false;
  taken.assign(segments_.end() - count, segments_.end());
  segments_.resize(segments_.size() - count);
  if (on_demand_) on_demand_();
  return true;
}

void FreeSegments::give(Segment& segment) {
  std::unique_lock lock(mutex_);
  segments_.push_back(&segment);
  is_exhausted_ = false;
  wake_satisfied(std::move(lock));
}

size_t FreeSegments::count() const {
  const std::lock_guard lock(mutex_);
  return segments_.size();
}

void FreeSegments::await(size_t free_count, Waiter& waiter) {
  std::unique_lock lock(mutex_);
  if (is_exhausted_ && segments_.size() < free_count) throw Exhausted();
  if (wishes_.empty()) ++shortage_count_;
  WaiterRef reference = waiter.shared_from_this();
  std::erase_if(wishes_, [&](const Wish& wish) { return wish.waiter == reference; });
  wishes_.push_back({free_count, std::move(reference)});
  if (on_demand_) on_demand_();
  wake_satisfied(std::move(lock));
}

uint64_t FreeSegments::shortage() const {
  const std::lock_guard lock(mutex_);
  return wishes_.empty() ? 0 : shortage_count_;
}

void FreeSegments::set_exhausted(bool is_exhausted) {
  std::unique_lock lock(mutex_);
  is_exhausted_ = is_exhausted;
  wake_satisfied(std::move(lock));
}

void FreeSegments::on_demand(std::function<void()> callback) {
  const std::lock_guard lock(mutex_);
  on_demand_ = std::move(callback);
}

void FreeSegments::wake_satisfied(std::unique_lock<std::mutex> lock) {
  std::vector<WaiterRef> satisfied;
  std::erase_if(wishes_, [&](const Wish& wish) {
    if (!is_exhausted_ && wish.free_count > segments_.size()) return false;
    satisfied.push_back(wish.waiter);
    return true;
  });
  lock.unlock();
  for (const WaiterRef& waiter : satisfied)
    waiter->wake();
}

}  // namespace nearstore
