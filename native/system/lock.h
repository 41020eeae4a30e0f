#pragma once

#include <atomic>
#include <cstdint>

namespace nearstore {

// A four-byte mutex for sections of a microsecond or so. It spins for about that long before it
// sleeps, because a sleep costs a request more than the section does.
class Lock {
 public:
  bool try_lock() {
    uint32_t expected = kFree;
    return state_.compare_exchange_strong(expected, kHeld);
  }
  void lock() {
    if (!try_lock()) lock_contended();
  }
  // Tries for as long as `lock` would before it sleeps.
  bool spin();
  void unlock() {
    if (state_.exchange(kFree) == kHasSleepers) wake_one();
  }

 private:
  static constexpr uint32_t kFree = 0;
  static constexpr uint32_t kHeld = 1;
  static constexpr uint32_t kHasSleepers = 2;

  void lock_contended();
  void wake_one();

  std::atomic<uint32_t> state_{kFree};
};

}  // namespace nearstore
