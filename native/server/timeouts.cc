#include "server/timeouts.h"

#include <algorithm>
#include <utility>

#include "system/clock.h"

namespace nearstore::resp {
namespace {

constexpr int64_t kAdmissionNs = 60 * kNsPerSecond;
// Longer than the ten minutes for which OpenWhisk keeps a function frozen.
constexpr int64_t kStallNs = 15 * 60 * kNsPerSecond;

}  // namespace

bool Timeouts::has_run_out(bool is_anonymous, bool is_waiting_for_client, uint64_t moved_bytes,
                           int64_t now_ns) {
  if (std::exchange(moved_bytes_, moved_bytes) != moved_bytes) stall_deadline_ns_ = kNever;
  admission_deadline_ns_ =
      is_anonymous ? std::min(admission_deadline_ns_, now_ns + kAdmissionNs) : kNever;
  stall_deadline_ns_ =
      is_waiting_for_client ? std::min(stall_deadline_ns_, now_ns + kStallNs) : kNever;
  const int64_t deadline_ns = std::min(admission_deadline_ns_, stall_deadline_ns_);
  if (deadline_ns <= now_ns) return true;
  // An alarm that is early stays, so that a transfer does not set one for each of its slices.
  if (deadline_ns < alarm_ns_ || alarm_ns_ <= now_ns) {
    end();
    alarm_ns_ = deadline_ns;
    if (alarm_ns_ != kNever) alarms_.set(alarm_ns_, waiter_);
  }
  return false;
}

void Timeouts::end() {
  if (alarm_ns_ != kNever) alarms_.cancel(std::exchange(alarm_ns_, kNever), waiter_);
}

}  // namespace nearstore::resp
