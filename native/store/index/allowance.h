#pragma once

#include <atomic>
#include <cstdint>
#include <limits>

namespace nearstore {

constexpr int64_t kUnlimited = std::numeric_limits<int64_t>::max();

// A count with a limit, exact under any number of threads.
class Allowance {
 public:
  int64_t used() const { return used_.load(std::memory_order_relaxed); }
  int64_t limit() const { return limit_.load(std::memory_order_relaxed); }
  // What is used already stays, even above the new limit.
  void set_limit(int64_t limit) { limit_ = limit; }

  // False, with nothing taken, unless the amount fits and leaves `kept` free. Zero always does.
  bool try_take(int64_t amount, int64_t kept = 0) {
    if (amount == 0) return true;
    int64_t seen = used();
    do {
      if (seen + amount > limit() - kept) return false;
    } while (!used_.compare_exchange_weak(seen, seen + amount, std::memory_order_relaxed));
    return true;
  }
  // Ignores the limit. Negative to give back.
  void adjust(int64_t amount) {
    if (amount != 0) used_.fetch_add(amount, std::memory_order_relaxed);
  }

 private:
  std::atomic<int64_t> used_ = 0;
  std::atomic<int64_t> limit_ = kUnlimited;
};

}  // namespace nearstore
