#pragma once

#include <algorithm>
#include <atomic>
#include <cstdint>

#include "system/clock.h"

namespace nearstore {

// Lets events through at a rate, and a second's worth at once after a pause. Any thread may use it.
class RateLimit {
 public:
  bool try_take(int64_t per_second, int64_t now_ns) {
    if (per_second <= 0) return false;
    int64_t paid_until_ns = paid_until_ns_.load(std::memory_order_relaxed);
    for (;;) {
      const int64_t next_ns = std::max(paid_until_ns, now_ns) + kNsPerSecond / per_second;
      if (next_ns > now_ns + kNsPerSecond) return false;
      if (paid_until_ns_.compare_exchange_weak(paid_until_ns, next_ns)) return true;
    }
  }

 private:
  std::atomic<int64_t> paid_until_ns_ = 0;
};

}  // namespace nearstore
