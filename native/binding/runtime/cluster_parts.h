#pragma once

#include <memory>

#include "server/forwarding/router.h"
#include "shared/peers/tcp_peers.h"

namespace nearstore::binding {

// What makes a node a member of a cluster. Each part is null until it is opened, and from then on
// lasts until the lanes have stopped. A part may use those above it.
struct ClusterParts {
  std::shared_ptr<shared::LogService> logs;
  std::unique_ptr<shared::TcpPeers> peers;
  std::unique_ptr<shared::LeaseService> leases;
  std::unique_ptr<shared::Partitions> partitions;
  std::unique_ptr<forwarding::Router> router;
  // For the reads that measure this node's speed.
  Flow* probe_flow = nullptr;
};

template <typename Pointer>
auto& opened(const Pointer& part) {
  if (!part) throw Refusal(Refusal::Cause::kTryAgain, "this node has not joined its cluster yet");
  return *part;
}

}  // namespace nearstore::binding
