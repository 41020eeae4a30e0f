#include "server/forwarding/wire/traffic.h"

#include <mutex>

namespace nearstore::forwarding {

void Traffic::count_answered(uint32_t partition, Path path, const Tally& tally, int64_t wait_ns) {
  const std::lock_guard lock(lock_);
  TrafficReport::Partition& counts = report_.partitions[partition];
  counts.requests[static_cast<size_t>(path)] += tally.requests;
  counts.writes += tally.writes;
  if (wait_ns == 0) return;
  counts.wait_ns += wait_ns * static_cast<int64_t>(tally.requests);
  report_.read_latency.add(wait_ns, tally.requests - tally.writes);
  report_.write_latency.add(wait_ns, tally.writes);
}

void Traffic::count_executed(uint32_t partition, std::string_view node, uint64_t requests) {
  const std::lock_guard lock(lock_);
  auto& executed = report_.partitions[partition].executed;
  const auto known = executed.find(node);
  (known != executed.end() ? known->second : executed[std::string(node)]) += requests;
}

void Traffic::count_resent(uint64_t requests) {
  const std::lock_guard lock(lock_);
  report_.resent_requests += requests;
}

TrafficReport Traffic::report() {
  const std::lock_guard lock(lock_);
  return report_;
}

}  // namespace nearstore::forwarding
