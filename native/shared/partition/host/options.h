#pragma once

#include <functional>
#include <string>

#include "shared/partition/clock/partition_clock.h"
#include "system/bytes.h"
#include "system/clock.h"

namespace nearstore::shared {

// Only tests change these. Safety needs every node to wait longer than any node's lease.
struct PartitionTimings {
  int64_t lease_ns = 2000 * kNsPerMs;
  int64_t claim_wait_ns = 2200 * kNsPerMs;
  int64_t renewal_ns = 500 * kNsPerMs;
  // How long after its last use a lease is still renewed.
  int64_t linger_ns = 5 * kNsPerSecond;
  int64_t append_timeout_ns = 4 * kNsPerSecond;
  int64_t answer_timeout_ns = 700 * kNsPerMs;
  int64_t retry_ns = 200 * kNsPerMs;
  // Lets followers pass a checkpoint before the log behind it goes.
  int64_t trim_delay_ns = 3 * kNsPerSecond;
  int64_t stop_ns = 2500 * kNsPerMs;
  // How long wall clocks must disagree with a partition's clock before it follows them.
  int64_t clock_patience_ns = 60 * kNsPerSecond;
};

struct PartitionOptions {
  std::string node;
  uint32_t count;

  PartitionTimings timings;
  int64_t checkpoint_bytes_per_second = 64 * kMiB;
  std::function<int64_t()> wall_clock_ms = unix_time_ms;
  std::string boot_id = ownership::read_boot_id();
};

}  // namespace nearstore::shared
