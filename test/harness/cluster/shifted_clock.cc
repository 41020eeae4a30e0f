// Preloaded by wall-clock.js. It shifts the wall clock by the seconds in the file CLOCK_SHIFT_FILE,
// and leaves the monotonic clock alone. libfaketime does not shift C11's timed waits back, so
// under it librdkafka would sleep for as long as the shift.
#include <dlfcn.h>
#include <fcntl.h>
#include <pthread.h>
#include <sys/mman.h>
#include <sys/time.h>
#include <threads.h>
#include <unistd.h>

#include <cstdint>
#include <cstdlib>
#include <ctime>

namespace {

// No machine has been up for 30 years, so a later deadline is on the wall clock.
constexpr time_t kLeastWallSeconds = 1'000'000'000;

int64_t shift_seconds() {
  static const auto* const shift = [] {
    const char* name = secure_getenv("CLOCK_SHIFT_FILE");
    if (name == nullptr) abort();
    const int file = open(name, O_RDONLY | O_CLOEXEC);
    void* mapped = mmap(nullptr, sizeof(int64_t), PROT_READ, MAP_SHARED, file, 0);
    if (mapped == MAP_FAILED) abort();
    close(file);
    return static_cast<const volatile int64_t*>(mapped);
  }();
  return *shift;
}

}  // namespace

// NOLINTBEGIN(readability-inconsistent-declaration-parameter-name)
extern "C" {

int clock_gettime(clockid_t clock, timespec* now) {
  static const auto real =
      reinterpret_cast<int (*)(clockid_t, timespec*)>(dlsym(RTLD_NEXT, "clock_gettime"));
  const int result = real(clock, now);
  if (clock == CLOCK_REALTIME || clock == CLOCK_REALTIME_COARSE) now->tv_sec += shift_seconds();
  return result;
}

int timespec_get(timespec* now, int base) {
  clock_gettime(CLOCK_REALTIME, now);
  return base;
}

int gettimeofday(timeval* now, void* /*zone*/) {
  timespec exact{};
  clock_gettime(CLOCK_REALTIME, &exact);
  *now = {.tv_sec = exact.tv_sec, .tv_usec = exact.tv_nsec / 1000};
  return 0;
}

int pthread_cond_timedwait(pthread_cond_t* condition, pthread_mutex_t* mutex, const timespec* end) {
  if (end->tv_sec < kLeastWallSeconds) {
    return pthread_cond_clockwait(condition, mutex, CLOCK_MONOTONIC, end);
  }
  const timespec real_end{.tv_sec = end->tv_sec - shift_seconds(), .tv_nsec = end->tv_nsec};
  return pthread_cond_clockwait(condition, mutex, CLOCK_REALTIME, &real_end);
}

int cnd_timedwait(cnd_t* condition, mtx_t* mutex, const timespec* end) {
  const int error = pthread_cond_timedwait(reinterpret_cast<pthread_cond_t*>(condition),
                                           reinterpret_cast<pthread_mutex_t*>(mutex), end);
  return error == 0 ? thrd_success : thrd_timedout;
}
}
// NOLINTEND(readability-inconsistent-declaration-parameter-name)
