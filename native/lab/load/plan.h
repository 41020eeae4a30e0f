#pragma once

#include <cstdint>
#include <istream>
#include <optional>
#include <string>
#include <variant>
#include <vector>

namespace nearstore::load {

enum class Protocol : uint8_t { kResp, kMemcached };

// Connections that share a workload, a thread and a set of figures.
struct GroupPlan {
  std::string name;
  std::string workload = "get";
  std::string key_prefix;
  uint64_t keys = 1;
  uint64_t value_bytes = 64;
  uint64_t connections = 1;
  uint64_t pipeline = 1;
  // Zero is a closed loop: each reply releases the next request.
  uint64_t rate_per_second = 0;
  // In an open loop: at random moments, as from many independent users, instead of evenly.
  bool has_random_arrivals = false;
  // In place of the workload's own.
  std::optional<uint64_t> write_percent;
  uint64_t nice = 0;
  // Commands that every connection sends before the clock starts.
  std::vector<std::vector<std::string>> setup;
};

// A Unix socket's path, or a TCP port on loopback.
using Address = std::variant<std::string, uint16_t>;

struct Plan {
  // Each group's connections go to these in turn.
  std::vector<Address> addresses;
  Protocol protocol = Protocol::kResp;
  int64_t duration_ns = 1'000'000'000;
  // How long a server may stay silent, and how long it has to answer after the end.
  int64_t patience_ns = 30'000'000'000;
  std::vector<GroupPlan> groups;
};

// Reads one setting a line, its words parted by tabs (docs/internals/benchmarking.md). The plan is
// a stream because it may hold a credential, and any user can read a process's arguments.
// Throws std::runtime_error for a setting that is unknown or out of range.
Plan read_plan(std::istream& input);

}  // namespace nearstore::load
