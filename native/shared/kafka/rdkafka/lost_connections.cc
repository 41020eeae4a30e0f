#include "shared/kafka/rdkafka/lost_connections.h"

#include <linux/tcp.h>
#include <netinet/in.h>
#include <sys/socket.h>

#include <cstdint>

namespace nearstore::shared::kafka {
namespace {

constexpr uint8_t kEstablished = 1;
constexpr uint32_t kSilentMs = 3000;
// A broker hangs up on a connection that has long been idle.
constexpr uint32_t kIdleMs = 60'000;

}  // namespace

bool is_connection_lost(int socket) {
  tcp_info info{};
  socklen_t size = sizeof info;
  if (getsockopt(socket, IPPROTO_TCP, TCP_INFO, &info, &size) != 0) return true;
  // Hanging up counts as one byte.
  const bool was_answered = info.tcpi_bytes_received > 1;
  if (!was_answered || info.tcpi_last_data_recv > kIdleMs) return false;
  return info.tcpi_state != kEstablished || info.tcpi_last_data_recv > kSilentMs;
}

}  // namespace nearstore::shared::kafka
