#pragma once

#include "scheduler/alarms.h"
#include "system/clock.h"

namespace nearstore::shared::ownership {

// A task's one alarm. It keeps the earliest time, so the task asks again in each of its runs.
class Timer {
 public:
  Timer(Alarms& alarms, Waiter& waiter) : alarms_(alarms), waiter_(waiter) {}

  // On the monotonic clock. If the time has not come, the waiter is woken then, or earlier.
  bool has_reached(int64_t time_ns) {
    const int64_t now_ns = monotonic_ns();
    if (now_ns >= time_ns) return true;
    const bool is_set = alarm_ns_ > now_ns;
    if (is_set && alarm_ns_ <= time_ns) return false;
    if (is_set) alarms_.cancel(alarm_ns_, waiter_);
    alarm_ns_ = time_ns;
    alarms_.set(time_ns, waiter_);
    return false;
  }
  void wake_at(int64_t time_ns) {
    if (has_reached(time_ns)) waiter_.wake();
  }

 private:
  Alarms& alarms_;
  Waiter& waiter_;
  int64_t alarm_ns_ = 0;
};

}  // namespace nearstore::shared::ownership
