#pragma once

#include <array>
#include <map>
#include <string>
#include <vector>

#include "scheduler/meter.h"

namespace nearstore::forwarding {

// Where a request of this node's clients was answered.
enum class Path : uint8_t { kOwner, kForwarded, kLease, kLocal };
constexpr size_t kPathCount = 4;

// Counts since the start.
struct TrafficReport {
  struct Partition {
    // Of this node's clients, by path.
    std::array<uint64_t, kPathCount> requests = {};
    uint64_t writes = 0;
    // Summed over those that waited for an executor.
    int64_t wait_ns = 0;
    // What executors ran here, by the node of its client.
    std::map<std::string, uint64_t, std::less<>> executed;
  };

  std::vector<Partition> partitions;
  uint64_t resent_requests = 0;
  // Of the requests that waited for an executor.
  LatencyTotals read_latency;
  LatencyTotals write_latency;
};

// Counts requests for metrics and placement. For any thread; callers count a slice's at once.
class Traffic {
 public:
  explicit Traffic(uint32_t partitions) { report_.partitions.resize(partitions); }

  void count_answered(uint32_t partition, Path path, const Tally& tally, int64_t wait_ns);
  void count_executed(uint32_t partition, std::string_view node, uint64_t requests);
  void count_resent(uint64_t requests);
  TrafficReport report();

 private:
  Lock lock_;
  TrafficReport report_;
};

}  // namespace nearstore::forwarding
