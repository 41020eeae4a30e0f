#pragma once

#include <future>
#include <map>
#include <mutex>

#include "shared/peers/sockets/tcp_socket.h"

namespace nearstore::shared {

// Resolves host names on threads of their own, at most one for each name. For any thread.
class HostLookups {
 public:
  // Its `get` throws std::runtime_error if the name could not be resolved.
  using Result = std::shared_future<std::vector<SocketAddress>>;

  static bool is_ready(const Result& result) {
    return result.wait_for(std::chrono::seconds(0)) == std::future_status::ready;
  }

  // A numeric host is ready at once.
  Result start(const std::string& host, uint16_t port);

 private:
  std::mutex mutex_;
  std::map<std::pair<std::string, uint16_t>, Result> under_way_;
};

}  // namespace nearstore::shared
