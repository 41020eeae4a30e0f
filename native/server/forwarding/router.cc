#include "server/forwarding/router.h"

namespace nearstore::forwarding {

Router::Router(Engine& engine, shared::Peers& peers, shared::Partitions& partitions,
               shared::LeaseService& leases, std::string node)
    : host_{engine, partitions, leases, std::move(node)},
      switchboard_(host_, peers),
      channels_(std::make_shared<ChannelPool>(host_, switchboard_)) {}

// Closing a channel wakes its executor, which must not outlast the partitions in a lane's queue.
Router::~Router() {
  channels_->close_all();
  for (const LaneId lane : {LaneId::kInteractive, LaneId::kBatch})
    host_.engine.lane(lane).abandon_tasks();
}

}  // namespace nearstore::forwarding
