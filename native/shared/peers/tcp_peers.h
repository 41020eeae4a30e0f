#pragma once

#include <map>
#include <vector>

#include "engine/engine.h"
#include "shared/peers/peer_options.h"
#include "shared/peers/peer_reports.h"
#include "shared/peers/peers.h"

namespace nearstore::shared {

class PeerListener;
class PeerPort;

// Links over TCP and TLS, which the engine's lanes serve. For any thread.
class TcpPeers final : public Peers {
 public:
  // Listens at once, but lets nobody in before `start`. Throws std::runtime_error with the cause.
  TcpPeers(Engine& engine, PeerOptions options);
  // Once the engine's threads have stopped, and before the engine is destroyed.
  ~TcpPeers() override;

  // The one that was bound.
  uint16_t port() const { return bound_port_; }
  // After every `serve`.
  void start(const HashSeed& cluster_id);
  // Closes the port and every link. It waits up to this long for the other nodes to read what was
  // sent. The handlers hear of each link's end as long as the lanes run.
  void stop(int64_t timeout_ns = 0);

  // The first opens links, and all of them let links in. A link closes when its secret is removed.
  void set_secrets(const std::vector<std::string>& secrets);
  // Replaces the table. A link closes when its node moves to another address.
  void set_addresses(std::map<std::string, PeerAddress> addresses);

  PeerCounts counts() const;
  // The nodes to which the last attempt to connect has failed, each with the reason.
  std::map<std::string, std::string> failed_nodes() const;
  // Connects in the background, and so brings that list up to date for the node.
  void probe(const std::string& node);
  // Since the last call. Each cause comes once an hour for each peer.
  std::vector<PeerTrouble> take_troubles();

  void serve(Service service, FrameHandler& handler) override;
  LinkRef link_to(const std::string& node, LaneId lane) override;

 private:
  const std::unique_ptr<PeerPort> port_;
  std::shared_ptr<PeerListener> listener_;
  uint16_t bound_port_ = 0;
};

}  // namespace nearstore::shared
