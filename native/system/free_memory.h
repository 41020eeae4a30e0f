#pragma once

#include <malloc.h>

namespace nearstore {

// glibc keeps the peak of each of its arenas. New threads take the arenas in turn, so the process
// would creep up as its pools are resized.
inline void return_free_memory() {
#if defined(__GLIBC__)
  malloc_trim(0);
#endif
}

}  // namespace nearstore
