#include "shared/peers/peer_port.h"

#include "shared/peers/tcp_link.h"

namespace nearstore::shared {
namespace {

constexpr int64_t kMaxAnonymousPeers = 4096;
// Links carry the requests of all tenants, which are charged where they run.
constexpr double kLinkWeight = 16;

Flow* add_link_flow(Lane& lane) {
  Flow& flow = lane.add_flow();
  flow.weight = kLinkWeight;
  return &flow;
}

}  // namespace

PeerPort::PeerPort(Engine& own_engine, PeerOptions own_options)
    : engine(own_engine),
      options(std::move(own_options)),
      tls(options.secrets),
      flows_{add_link_flow(engine.lane(LaneId::kInteractive)),
             add_link_flow(engine.lane(LaneId::kBatch))},
      max_anonymous_(options.limits.anonymous_connections != 0
                         ? options.limits.anonymous_connections
                         : std::min(kMaxAnonymousPeers, open_file_limit() / 16)) {}

PeerPort::~PeerPort() {
  for (const auto& [id, link] : links_)
    link->abandon();
}

void PeerPort::serve(Service service, FrameHandler& handler) {
  handlers_[static_cast<uint8_t>(service)] = &handler;
}

void PeerPort::start(const HashSeed& cluster_id) {
  const std::lock_guard lock(mutex_);
  cluster_id_ = cluster_id;
}

void PeerPort::stop(int64_t timeout_ns) {
  std::unique_lock lock(mutex_);
  is_stopped_ = true;
  for (const auto& [id, link] : links_)
    link->take_leave();
  emptied_.wait_for(lock, std::chrono::nanoseconds(timeout_ns), [&] { return links_.empty(); });
  for (const auto& [id, link] : links_)
    link->close();
}

void PeerPort::set_secrets(const std::vector<std::string>& secrets) {
  tls.set_secrets(secrets);
  const std::lock_guard lock(mutex_);
  review_links();
}

void PeerPort::set_addresses(std::map<std::string, PeerAddress> addresses) {
  const std::lock_guard lock(mutex_);
  if (addresses == addresses_) return;
  std::erase_if(failed_nodes_, [&](const auto& entry) {
    const auto found = addresses.find(entry.first);
    return found == addresses.end() || found->second != addresses_.at(entry.first);
  });
  addresses_ = std::move(addresses);
  review_links();
}

void PeerPort::review_links() {
  for (const auto& [id, link] : links_)
    link->review();
}

TcpLinkRef PeerPort::link_to(const std::string& node, LaneId lane) {
  const std::lock_guard lock(mutex_);
  std::weak_ptr<TcpLink>& known = outgoing_[static_cast<size_t>(lane)][node];
  TcpLinkRef link = known.lock();
  if (link && link->is_open()) return link;
  link = std::make_shared<TcpLink>(*this, ++last_link_id_, node, lane);
  known = links_[last_link_id_] = link;
  if (is_stopped_ || cluster_id_ == HashSeed{}) link->close();
  link->wake();
  return link;
}

std::map<std::string, std::string> PeerPort::failed_nodes() const {
  const std::lock_guard lock(mutex_);
  return failed_nodes_;
}

void PeerPort::admit(Descriptor socket, std::string caller_host) {
  const std::lock_guard lock(mutex_);
  if (is_stopped_) return;
  const auto link =
      std::make_shared<TcpLink>(*this, ++last_link_id_, std::move(socket), std::move(caller_host));
  links_[last_link_id_] = link;
  link->wake();
  anonymous_ids_.insert(last_link_id_);
  if (anonymous_ids_.size() <= max_anonymous_) return;
  links_.at(anonymous_ids_.extract(anonymous_ids_.begin()).value())
      ->close("too many connections have not proved that they hold the secret");
}

Greeting PeerPort::greeting(const std::string& node, LaneId lane) const {
  const std::lock_guard lock(mutex_);
  return {options.protocol, cluster_id_, lane, options.node, node};
}

std::optional<PeerAddress> PeerPort::address_of(const std::string& node) const {
  const std::lock_guard lock(mutex_);
  const auto found = addresses_.find(node);
  return found == addresses_.end() ? std::nullopt : std::optional(found->second);
}

void PeerPort::note_proved(uint64_t link_id) {
  const std::lock_guard lock(mutex_);
  anonymous_ids_.erase(link_id);
}

void PeerPort::note_dialled(const std::string& node, const std::string& reason) {
  const std::lock_guard lock(mutex_);
  if (reason.empty() || !addresses_.contains(node)) {
    failed_nodes_.erase(node);
  } else {
    failed_nodes_[node] = reason;
  }
}

void PeerPort::forget(uint64_t link_id) {
  const std::lock_guard lock(mutex_);
  const TcpLinkRef link = links_.extract(link_id).mapped();
  anonymous_ids_.erase(link_id);
  for (auto& outgoing : outgoing_) {
    const auto found = outgoing.find(link->node());
    if (found != outgoing.end() && found->second.lock() == link) outgoing.erase(found);
  }
  if (links_.empty()) emptied_.notify_all();
}

void PeerPort::tell_closed(const LinkRef& link) {
  std::set<FrameHandler*> told = {nullptr};
  for (FrameHandler* handler : handlers_) {
    if (told.insert(handler).second) handler->on_closed(link);
  }
}

}  // namespace nearstore::shared
