#pragma once

#include <cstdint>
#include <string>
#include <vector>

#include "system/clock.h"

namespace nearstore::shared {

struct PeerAddress {
  bool operator==(const PeerAddress&) const = default;

  // A name or a number. An IPv6 address has no brackets.
  std::string host;
  uint16_t port = 0;
};

// The versions of the frames that a node understands. A link uses the newest that both sides do.
struct ProtocolRange {
  uint16_t oldest = 2;
  uint16_t newest = 2;
};

// Only tests change these.
struct PeerLimits {
  // Of a link that waits to hear from the other side.
  int64_t silence_ns = 1200 * kNsPerMs;
  int64_t idle_ns = 60 * kNsPerSecond;
  // For a connection that has proved nothing.
  int64_t greeting_ns = 10 * kNsPerSecond;
  // Zero stands for 4,096, or a sixteenth of the limit on open files if that is less.
  size_t anonymous_connections = 0;
};

struct PeerOptions {
  std::string node;
  // Port 0 takes a free one. A host name is resolved on the calling thread.
  PeerAddress listen;
  // The lines of the secret file.
  std::vector<std::string> secrets;
  ProtocolRange protocol;
  PeerLimits limits;
};

}  // namespace nearstore::shared
