#pragma once

#include <map>
#include <utility>
#include <vector>

#include "system/waiter.h"

namespace nearstore::shared::ownership {

// Waiters that it does not keep alive, each for a number. The caller locks.
class WaiterSet {
 public:
  using Woken = std::vector<std::weak_ptr<Waiter>>;

  void add(Waiter& waiter, uint64_t number = 0) {
    if (waiters_.size() >= prune_at_) {
      std::erase_if(waiters_, [](const auto& entry) { return entry.second.expired(); });
      prune_at_ = 2 * waiters_.size() + kFewWaiters;
    }
    waiters_.insert_or_assign({number, &waiter}, waiter.weak_from_this());
  }
  void take_through(uint64_t number, Woken& woken) {
    while (!waiters_.empty() && waiters_.begin()->first.first <= number)
      woken.push_back(std::move(waiters_.extract(waiters_.begin()).mapped()));
  }
  void take_all(Woken& woken) { take_through(UINT64_MAX, woken); }

  // With no lock held, since a waiter may be destroyed here.
  static void wake(const Woken& woken) {
    for (const std::weak_ptr<Waiter>& weak : woken) {
      if (const WaiterRef waiter = weak.lock()) waiter->wake();
    }
  }

 private:
  static constexpr size_t kFewWaiters = 64;

  std::map<std::pair<uint64_t, const Waiter*>, std::weak_ptr<Waiter>> waiters_;
  size_t prune_at_ = kFewWaiters;
};

}  // namespace nearstore::shared::ownership
