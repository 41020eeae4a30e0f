#pragma once

#include <vector>

#include "store/pool.h"

namespace nearstore {

// A run of a pool's bytes in which no record can be read.
struct Gap {
  Location start;
  uint64_t size_bytes;
};

// Makes every segment readable from end to end again, and keeps each record that is still sound.
// A gap becomes a chunk that no key names, and so garbage.
std::vector<Gap> salvage_segments(Pool& pool);

}  // namespace nearstore
