#include "shared/peers/sockets/host_lookups.h"

#include <thread>

namespace nearstore::shared {

HostLookups::Result HostLookups::start(const std::string& host, uint16_t port) {
  if (const std::optional<SocketAddress> address = parse_numeric_host(host, port)) {
    std::promise<std::vector<SocketAddress>> known;
    known.set_value({*address});
    return known.get_future();
  }
  const std::lock_guard lock(mutex_);
  std::erase_if(under_way_, [](const auto& lookup) { return is_ready(lookup.second); });
  if (const auto found = under_way_.find({host, port}); found != under_way_.end())
    return found->second;
  std::packaged_task lookup([host, port] { return resolve_host(host, port); });
  const Result result = lookup.get_future();
  // A lookup cannot be cancelled, and must not hold up a stop. It touches nothing but its result.
  std::thread(std::move(lookup)).detach();
  return under_way_[{host, port}] = result;
}

}  // namespace nearstore::shared
