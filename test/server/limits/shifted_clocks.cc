// Preloaded into a sidecar: shifts its wall and monotonic clocks by the two 64-bit numbers of
// seconds in the file CLOCK_SHIFTS, for the core and for Node alike.
#include <dlfcn.h>
#include <fcntl.h>
#include <pthread.h>
#include <sys/mman.h>
#include <sys/syscall.h>
#include <sys/time.h>
#include <unistd.h>

#include <cerrno>
#include <cstdint>
#include <cstdlib>
#include <ctime>

namespace {

constexpr int64_t kSecondNs = 1000000000;
constexpr int64_t kMaxSleepNs = kSecondNs / 10;

const volatile int64_t* map_shifts() {
  const char* path = std::getenv("CLOCK_SHIFTS");
  if (path == nullptr) std::abort();
  const int file = open(path, O_RDONLY | O_CLOEXEC);
  return static_cast<int64_t*>(mmap(nullptr, 2 * sizeof(int64_t), PROT_READ, MAP_SHARED, file, 0));
}

int64_t shift_of(clockid_t clock) {
  static const volatile int64_t* const shifts = map_shifts();
  if (clock == CLOCK_REALTIME || clock == CLOCK_REALTIME_COARSE) return shifts[0];
  return clock == CLOCK_MONOTONIC || clock == CLOCK_MONOTONIC_COARSE ? shifts[1] : 0;
}

int64_t to_ns(const timespec& time) { return time.tv_sec * kSecondNs + time.tv_nsec; }

}  // namespace

// NOLINTBEGIN(readability-inconsistent-declaration-parameter-name)
extern "C" int clock_gettime(clockid_t clock, timespec* time) {
  const auto result = static_cast<int>(syscall(SYS_clock_gettime, clock, time));
  if (result == 0) time->tv_sec += shift_of(clock);
  return result;
}

extern "C" int gettimeofday(timeval* time, void*) {
  timespec now = {};
  clock_gettime(CLOCK_REALTIME, &now);
  *time = {now.tv_sec, now.tv_nsec / 1000};
  return 0;
}

// The kernel knows nothing of the shift, so a long wait wakes early, as any may, to look again.
extern "C" int pthread_cond_clockwait(pthread_cond_t* condition, pthread_mutex_t* mutex,
                                      clockid_t clock, const timespec* until) {
  static const auto wait = reinterpret_cast<decltype(&pthread_cond_clockwait)>(
      dlsym(RTLD_NEXT, "pthread_cond_clockwait"));
  timespec now = {};
  syscall(SYS_clock_gettime, clock, &now);
  const int64_t left_ns = to_ns(*until) - shift_of(clock) * kSecondNs - to_ns(now);
  if (left_ns <= 0) return ETIMEDOUT;
  const int64_t end_ns = to_ns(now) + (left_ns < kMaxSleepNs ? left_ns : kMaxSleepNs);
  const timespec end = {end_ns / kSecondNs, end_ns % kSecondNs};
  const int result = wait(condition, mutex, clock, &end);
  return left_ns > kMaxSleepNs ? 0 : result;
}
// NOLINTEND(readability-inconsistent-declaration-parameter-name)
