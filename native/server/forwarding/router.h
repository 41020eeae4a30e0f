#pragma once

#include "server/forwarding/wire/traffic.h"
#include "shared/partition/partitions.h"

namespace nearstore::forwarding {

// A member's part in the request path. It carries its clients' requests to the partitions' owners,
// and runs those of other nodes. All that it is given must last until the lanes have stopped, and
// it is destroyed after that, and first.
class Router {
 public:
  // Before the peers accept links.
  Router(Engine& engine, shared::Peers& peers, shared::Partitions& partitions,
         shared::LeaseService& leases, std::string node);
  ~Router();

  TrafficReport report();
  // Once the partitions are handed over. Returns when the last replies to other nodes have left,
  // or the time is up.
  void drain(int64_t timeout_ns);
};

}  // namespace nearstore::forwarding
