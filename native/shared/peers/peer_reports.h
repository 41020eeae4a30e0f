#pragma once

#include <cstdint>
#include <string>

namespace nearstore::shared {

struct PeerCounts {
  // Open at this moment.
  uint64_t links = 0;
  // The rest are totals.
  uint64_t opened_links = 0;
  // They could not connect, went silent, or broke the protocol.
  uint64_t failed_links = 0;
  uint64_t refused_connections = 0;
  uint64_t sent_bytes = 0;
  uint64_t received_bytes = 0;
};

// One line for the log.
struct PeerTrouble {
  // Such as "cannot reach a peer".
  std::string message;
  // A node's id, or the address of a caller that has proved none.
  std::string peer;
  std::string reason;
};

}  // namespace nearstore::shared
