#include "shared/peers/tcp_peers.h"

#include "shared/peers/peer_listener.h"
#include "shared/peers/tcp_link.h"

namespace nearstore::shared {

TcpPeers::TcpPeers(Engine& engine, PeerOptions options)
    : port_(std::make_unique<PeerPort>(engine, std::move(options))) {
  const PeerAddress& address = port_->options.listen;
  Descriptor socket = listen_at(resolve_host(address.host, address.port).front());
  bound_port_ = bound_port(socket);
  listener_ = std::make_shared<PeerListener>(*port_, std::move(socket));
  listener_->start();
}

TcpPeers::~TcpPeers() = default;

void TcpPeers::start(const HashSeed& cluster_id) { port_->start(cluster_id); }

void TcpPeers::stop(int64_t timeout_ns) {
  listener_->retire();
  port_->stop(timeout_ns);
}

void TcpPeers::set_secrets(const std::vector<std::string>& secrets) { port_->set_secrets(secrets); }

void TcpPeers::set_addresses(std::map<std::string, PeerAddress> addresses) {
  port_->set_addresses(std::move(addresses));
}

PeerCounts TcpPeers::counts() const {
  const PeerPort::Counters& counters = port_->counters;
  return {counters.links,        counters.opened_links,
          counters.failed_links, counters.refused_connections,
          counters.sent_bytes,   counters.received_bytes};
}

std::map<std::string, std::string> TcpPeers::failed_nodes() const { return port_->failed_nodes(); }

void TcpPeers::probe(const std::string& node) {
  // The failure may have been on the other lane, beside a link that works.
  if (link_to(node, LaneId::kInteractive)->has_connected()) port_->note_dialled(node, "");
}

std::vector<PeerTrouble> TcpPeers::take_troubles() { return port_->troubles.take(); }

void TcpPeers::serve(Service service, FrameHandler& handler) { port_->serve(service, handler); }

LinkRef TcpPeers::link_to(const std::string& node, LaneId lane) {
  return port_->link_to(node, lane);
}

}  // namespace nearstore::shared
