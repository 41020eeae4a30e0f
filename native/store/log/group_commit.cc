#include "store/log/group_commit.h"

#include "store/errors/refusal.h"
#include "system/failure_reports.h"

namespace nearstore {

GroupCommit::GroupCommit(std::function<void()> sync, ThreadRole role)
    : sync_(std::move(sync)), thread_([this, role] { run(role); }) {}

GroupCommit::~GroupCommit() {
  {
    const std::lock_guard lock(mutex_);
    is_stopping_ = true;
  }
  changed_.notify_one();
  thread_.join();
}

void GroupCommit::request(WaiterRef waiter) {
  {
    const std::lock_guard lock(mutex_);
    if (waiter) waiters_.push_back(std::move(waiter));
    is_requested_ = true;
  }
  changed_.notify_one();
}

void GroupCommit::run(ThreadRole role) {
  assume_role(role, "ns-sync");
  std::vector<WaiterRef> served;
  for (;;) {
    {
      std::unique_lock lock(mutex_);
      changed_.wait(lock, [&] { return is_requested_ || is_stopping_; });
      if (!is_requested_) return;
      is_requested_ = false;
      served.swap(waiters_);
    }
    try {
      sync_();
    } catch (const Refusal& refusal) {
      // Each waiter finds out by asking.
      report_failure("syncing the pool", refusal);
    }
    for (const WaiterRef& waiter : served)
      waiter->wake();
    served.clear();
  }
}

}  // namespace nearstore
