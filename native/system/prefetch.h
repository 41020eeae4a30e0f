#pragma once

namespace nearstore {

inline void prefetch_line(const void* address) {
  __builtin_prefetch(address);
  // GCC takes a function that only prefetches for one with no effect, and drops its calls.
  asm volatile("");
}

}  // namespace nearstore
