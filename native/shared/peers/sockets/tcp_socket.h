#pragma once

#include <sys/socket.h>

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "system/descriptor.h"

namespace nearstore::shared {

struct SocketAddress {
  // Without the port.
  std::string host() const;

  sockaddr_storage storage = {};
  socklen_t size_bytes = sizeof(storage);
};

// Blocks while it asks the name service. Throws std::runtime_error.
std::vector<SocketAddress> resolve_host(const std::string& host, uint16_t port);
// Never blocks. Empty for a name.
std::optional<SocketAddress> parse_numeric_host(const std::string& host, uint16_t port);

// No socket blocks, and none delays small writes. These two throw std::runtime_error.
Descriptor listen_at(const SocketAddress& address);
// The connection may still be under way. If it fails, so does the first read or write.
Descriptor connect_to(const SocketAddress& address);
// Not open if `errno` has a cause.
Descriptor accept_from(const Descriptor& listener, SocketAddress& caller);
uint16_t bound_port(const Descriptor& socket);

}  // namespace nearstore::shared
