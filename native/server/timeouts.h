#pragma once

#include "scheduler/alarms.h"

namespace nearstore::resp {

// How long a connection may keep the sidecar waiting. The HTTP socket has the same times.
class Timeouts {
 public:
  Timeouts(Alarms& alarms, Waiter& waiter) : alarms_(alarms), waiter_(waiter) {}

  // For the end of each slice. `moved_bytes` counts both directions since the connection began.
  // Unless the time is up, it has the waiter woken by when it could be.
  bool has_run_out(bool is_anonymous, bool is_waiting_for_client, uint64_t moved_bytes,
                   int64_t now_ns);
  void end();

 private:
  static constexpr int64_t kNever = INT64_MAX;

  Alarms& alarms_;
  Waiter& waiter_;
  uint64_t moved_bytes_ = 0;
  int64_t admission_deadline_ns_ = kNever;
  int64_t stall_deadline_ns_ = kNever;
  int64_t alarm_ns_ = kNever;
};

}  // namespace nearstore::resp
