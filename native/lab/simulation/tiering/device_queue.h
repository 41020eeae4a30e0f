#pragma once

#include <algorithm>

#include "policy/tiering/interface/tiering_policy.h"

namespace nearstore {

struct DeviceSpeed {
  double read_latency_ns;
  double write_latency_ns;
  double read_bytes_per_ns;
  double write_bytes_per_ns;

  double service_ns(bool is_write, uint64_t size_bytes) const {
    return is_write ? write_latency_ns + size_bytes / write_bytes_per_ns
                    : read_latency_ns + size_bytes / read_bytes_per_ns;
  }
};

struct Transfer {
  bool is_write;
  uint64_t size_bytes;
  // When the steps that it depends on are done.
  double ready_ns;
};

// A modelled device, which serves one transfer at a time in the order of their issue.
class DeviceQueue {
 public:
  explicit DeviceQueue(const DeviceSpeed& speed) : speed_(speed) {}

  // Returns when it is done. Its work is booked from `now_ns` even if it is not ready, so that a
  // transfer that waits for another device does not hold up this one.
  double serve(const Transfer& transfer, double now_ns, TierState& state) {
    const double service_ns = speed_.service_ns(transfer.is_write, transfer.size_bytes);
    const double wait_ns = std::max(free_at_ns_ - now_ns, 0.0);
    free_at_ns_ = now_ns + wait_ns + service_ns;
    blend(state.queue_ns, wait_ns);
    double& mean_ns = transfer.is_write ? state.write_ns : state.read_ns;
    if (mean_ns == 0) mean_ns = wait_ns + service_ns;
    blend(mean_ns, wait_ns + service_ns);
    return std::max(free_at_ns_, transfer.ready_ns + service_ns);
  }

  double free_at_ns() const { return free_at_ns_; }

 private:
  static constexpr double kLatestWeight = 1.0 / 16;

  static void blend(double& mean, double latest) { mean += kLatestWeight * (latest - mean); }

  DeviceSpeed speed_;
  double free_at_ns_ = 0;
};

}  // namespace nearstore
