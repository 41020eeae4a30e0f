#include "scheduler/alarms.h"

#include "system/clock.h"
#include "system/thread_role.h"

namespace nearstore {

Alarms::Alarms() : thread_([this] { run(); }) {}

void Alarms::set(int64_t time_ns, Waiter& waiter) {
  const std::lock_guard lock(mutex_);
  const auto alarm = alarms_.insert_or_assign({time_ns, &waiter}, waiter.weak_from_this()).first;
  if (alarm == alarms_.begin()) changed_.notify_one();
}

void Alarms::cancel(int64_t time_ns, const Waiter& waiter) {
  const std::lock_guard lock(mutex_);
  alarms_.erase({time_ns, &waiter});
}

void Alarms::stop() {
  {
    const std::lock_guard lock(mutex_);
    is_stopping_ = true;
  }
  changed_.notify_one();
  if (thread_.joinable()) thread_.join();
}

void Alarms::run() {
  assume_role(ThreadRole::kUrgent, "ns-alarms");
  std::unique_lock lock(mutex_);
  while (!is_stopping_) {
    if (alarms_.empty()) {
      changed_.wait(lock);
    } else if (const int64_t left_ns = alarms_.begin()->first.first - monotonic_ns(); left_ns > 0) {
      changed_.wait_for(lock, std::chrono::nanoseconds(left_ns));
    } else {
      const std::weak_ptr<Waiter> due = alarms_.extract(alarms_.begin()).mapped();
      lock.unlock();
      if (const WaiterRef waiter = due.lock()) waiter->wake();
      lock.lock();
    }
  }
}

}  // namespace nearstore
