#include "lab/load/thread_priority.h"

#include <sched.h>
#include <sys/syscall.h>
#include <unistd.h>

#include <cstdint>

#include "system/errors.h"
#include "system/scheduling_attributes.h"

namespace nearstore::load {
namespace {

constexpr uint64_t kShortestSliceNs = 100'000;

}  // namespace

void lower_thread_priority(int niceness) {
  errno = 0;
  if (nice(niceness) == -1 && errno != 0) throw_errno("cannot lower the priority");
}

void wake_thread_promptly() {
  // Failure is harmless: any delay that remains is reported as send lag.
  SchedulingAttributes attributes;
  if (syscall(SYS_sched_getattr, 0, &attributes, sizeof(attributes), 0) != 0) return;
  if (attributes.policy != SCHED_OTHER) return;
  attributes.runtime_ns = kShortestSliceNs;
  syscall(SYS_sched_setattr, 0, &attributes, 0);
}

}  // namespace nearstore::load
