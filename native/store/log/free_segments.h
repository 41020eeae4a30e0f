#pragma once

#include <functional>
#include <mutex>
#include <vector>

#include "store/errors/refusal.h"
#include "store/log/segment_table.h"
#include "system/waiter.h"

namespace nearstore {

// The segments that hold nothing, and the writers that wait for some.
class FreeSegments {
 public:
  // The collector has nothing left to gain, at least for the moment.
  struct Exhausted : Refusal {
    Exhausted()
        : Refusal(Cause::kOutOfSpace,
                  "the pool is full: it has no room to write this many records at once") {}
  };

  // How many each kind of log must leave free. The collector needs room to make room, and an
  // interactive write should not find that a flood has taken the last segment.
  static constexpr size_t kCollectorReserve = 0;
  static constexpr size_t kInteractiveReserve = 2;
  static constexpr size_t kBatchReserve = 3;

  // Moves `count` segments into `taken`, or none if that would leave fewer than `reserve`.
  bool take(size_t count, size_t reserve, std::vector<Segment*>& taken);
  // Its header must be durably erased.
  void give(Segment& segment);
  size_t count() const;

  // Wakes the waiter once that many are free. Throws Exhausted.
  void await(size_t free_count, Waiter& waiter);
  // Zero if nobody waits. Otherwise a number that stays the same for as long as somebody does.
  uint64_t shortage() const;
  // The collector has nothing left to gain. This wakes all waiters, who are then refused.
  void set_exhausted(bool is_exhausted);

  // Called, under a lock, whenever segments are taken or wanted.
  void on_demand(std::function<void()> callback);

 private:
  struct Wish {
    size_t free_count;
    WaiterRef waiter;
  };

  void wake_satisfied(std::unique_lock<std::mutex> lock);

  mutable std::mutex mutex_;
  std::vector<Segment*> segments_;
  std::vector<Wish> wishes_;
  uint64_t shortage_count_ = 0;
  bool is_exhausted_ = false;
  std::function<void()> on_demand_;
};

}  // namespace nearstore
