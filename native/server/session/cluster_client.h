#pragma once

#include "server/forwarding/origin/direct_reads.h"
#include "server/forwarding/origin/origin.h"

namespace nearstore::resp {

// A connection's ways into its cluster's shared scope, as one tenant.
struct ClusterClient {
  ClusterClient(Engine& engine, forwarding::ClusterGate& gate, Tenant& owner, Waiter& connection)
      : tenant(owner),
        origin(engine, gate, owner, connection, {}),
        reads(gate, owner, connection) {}

  Tenant& tenant;
  forwarding::Origin origin;
  forwarding::DirectReads reads;
  // The watches themselves are at the owner. Zeros if there are none.
  uint32_t watch_set = 0;
  uint32_t watch_count = 0;
  // A channel may still be kept for watches that have ended.
  bool has_had_watches = false;
};

}  // namespace nearstore::resp
