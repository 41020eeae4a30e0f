#include "system/thread_role.h"

#include <pthread.h>
#include <sched.h>
#include <sys/resource.h>
#include <sys/syscall.h>
#include <unistd.h>

#include <algorithm>
#include <cstdint>

#include "system/scheduling_attributes.h"

namespace nearstore {
namespace {

constexpr int kBatchNiceStep = 5;
constexpr int kMaxNice = 19;
// From Linux 6.12, a thread that asks for short turns goes ahead of others when it wakes, and
// gives way sooner while it runs.
constexpr uint64_t kUrgentTurnNs = 100'000;
// Longer, because only a thread with strictly shorter turns cuts into a running one's.
constexpr uint64_t kOtherTurnNs = 200'000;

}  // namespace

void assume_role(ThreadRole role, const char* name) {
  pthread_setname_np(pthread_self(), name);
  SchedulingAttributes attributes;
  attributes.nice = getpriority(PRIO_PROCESS, getpid());
  attributes.runtime_ns = role == ThreadRole::kUrgent ? kUrgentTurnNs : kOtherTurnNs;
  if (role != ThreadRole::kUrgent) attributes.policy = SCHED_BATCH;
  if (role == ThreadRole::kBatch) {
    attributes.nice = std::min(kMaxNice, attributes.nice + kBatchNiceStep);
  }
  syscall(SYS_sched_setattr, 0, &attributes, 0);
}

}  // namespace nearstore
