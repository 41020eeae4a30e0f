#pragma once

#include <cstdint>

namespace nearstore {

// The last part of a pool, which only tenants who hold little may use, so that no few of them can
// leave the others with no room. All zeros keep nothing.
struct Reserve {
  // Below this fill, tiers have room to take values out of the pool and to bring them back.
  static constexpr Reserve of_pool(int64_t capacity_bytes) {
    return {.bytes = capacity_bytes / 8, .small_holding_bytes = capacity_bytes / 64};
  }

  // What a write must leave free, if its tenant's quota counts this much with it.
  constexpr int64_t kept_from(int64_t holding_bytes) const {
    return holding_bytes > small_holding_bytes ? bytes : 0;
  }

  int64_t bytes = 0;
  int64_t small_holding_bytes = 0;
};

}  // namespace nearstore
