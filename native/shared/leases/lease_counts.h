#pragma once

#include <cstdint>

namespace nearstore::shared {

struct LeaseCounts {
  // Totals of keys, as their owner.
  uint64_t granted = 0;
  uint64_t refused = 0;
  uint64_t recalled = 0;
  // The times that a reader did not answer a recall in time.
  uint64_t late_readers = 0;
  // The memory of the replies that this node keeps at this moment.
  int64_t kept_bytes = 0;
};

}  // namespace nearstore::shared
