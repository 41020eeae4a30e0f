#pragma once

#include <malloc.h>

#include "system/bytes.h"

namespace nearstore {

// glibc keeps the peak of each of its arenas. New threads take the arenas in turn, so the process
// would creep up as its pools are resized. Other C libraries need neither of these.

// Bounds what is kept at an arena's end, which `return_free_memory` does not reach.
inline void limit_kept_memory() {
#if defined(__GLIBC__)
  mallopt(M_TRIM_THRESHOLD, kMiB);
  // That stops this one from rising by itself, and every large buffer would be mapped anew.
  mallopt(M_MMAP_THRESHOLD, kMiB);
#endif
}

inline void return_free_memory() {
#if defined(__GLIBC__)
  malloc_trim(0);
#endif
}

}  // namespace nearstore
