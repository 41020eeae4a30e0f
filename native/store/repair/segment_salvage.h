#pragma once

#include <vector>

#include "store/log/pool.h"

namespace nearstore {

// A run of a pool's bytes in which no record can be read.
struct Gap {
  Location start;
  uint64_t size_bytes;
};

struct SegmentLosses {
  std::vector<Gap> gaps;
  // So that headers had to be taken on trust.
  bool was_ledger_damaged = false;
  uint64_t rebuilt_header_count = 0;
  // Segments of format 1 in which a block of records has taken the place of another.
  std::vector<Location> misplaced;
};

// Makes every segment readable from end to end again, and keeps each record that is still sound.
// A gap becomes a chunk that no key names, and so garbage.
SegmentLosses salvage_segments(Pool& pool);

}  // namespace nearstore
