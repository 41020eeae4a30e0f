#pragma once

#include <cstdint>

namespace nearstore {

// The first release counts a pool's sequence from 1, and uses 2^36 numbers for each start. Later
// ones go on from here, so a key's version tells which of them wrote it.
constexpr uint64_t kFirstReleaseSequenceEnd = uint64_t{1} << 56;

}  // namespace nearstore
