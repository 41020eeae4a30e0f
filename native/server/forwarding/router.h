#pragma once

#include "server/forwarding/executor/leased_reads.h"
#include "server/forwarding/routing/channel_pool.h"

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

  TrafficReport report() { return host_.traffic.report(); }
  // Once the partitions are handed over. Returns when the last replies to other nodes have left,
  // or the time is up.
  void drain(int64_t timeout_ns) { switchboard_.drain(timeout_ns); }

  // For origins.
  Host& host() { return host_; }
  ChannelPool& channels() const { return *channels_; }

 private:
  Host host_;
  LeasedReads leased_reads_{host_};
  Switchboard switchboard_;
  const std::shared_ptr<ChannelPool> channels_;
};

}  // namespace nearstore::forwarding
