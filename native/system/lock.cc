#include "system/lock.h"

#include <linux/futex.h>
#include <sys/syscall.h>
#include <unistd.h>

namespace nearstore {
namespace {

constexpr int kSpins = 100;

void relax_cpu() {
#if defined(__x86_64__)
  __builtin_ia32_pause();
#elif defined(__aarch64__)
  asm volatile("yield");
#endif
}

}  // namespace

bool Lock::spin() {
  for (int count = 0; count < kSpins; ++count) {
    relax_cpu();
    if (state_.load(std::memory_order_relaxed) == kFree && try_lock()) return true;
  }
  return false;
}

void Lock::lock_contended() {
  if (spin()) return;
  while (state_.exchange(kHasSleepers, std::memory_order_acquire) != kFree) {
    syscall(SYS_futex, &state_, FUTEX_WAIT_PRIVATE, kHasSleepers, nullptr, nullptr, 0);
  }
}

void Lock::wake_one() { syscall(SYS_futex, &state_, FUTEX_WAKE_PRIVATE, 1, nullptr, nullptr, 0); }

}  // namespace nearstore
