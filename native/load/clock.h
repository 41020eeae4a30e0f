#ifndef NEARSTORE_LOAD_CLOCK_H_
#define NEARSTORE_LOAD_CLOCK_H_

#include <time.h>

#include <cstdint>

namespace nearstore::load {

inline constexpr int64_t kNsPerSecond = 1'000'000'000;

inline int64_t NowNs(clockid_t clock = CLOCK_MONOTONIC) {
  timespec now;
  clock_gettime(clock, &now);
  return now.tv_sec * kNsPerSecond + now.tv_nsec;
}

}  // namespace nearstore::load

#endif  // NEARSTORE_LOAD_CLOCK_H_
