#pragma once

#include <condition_variable>
#include <map>

#include "engine/engine.h"
#include "shared/peers/greeting.h"
#include "shared/peers/peers.h"
#include "shared/peers/sockets/host_lookups.h"
#include "shared/peers/tls/tls_context.h"
#include "shared/peers/trouble_log.h"

namespace nearstore::shared {

class TcpLink;
using TcpLinkRef = std::shared_ptr<TcpLink>;

// What a node's links share, and the table that keeps them. For any thread.
class PeerPort {
 public:
  struct Counters {
    std::atomic<uint64_t> links = 0;
    std::atomic<uint64_t> opened_links = 0;
    std::atomic<uint64_t> failed_links = 0;
    std::atomic<uint64_t> refused_connections = 0;
    std::atomic<uint64_t> sent_bytes = 0;
    std::atomic<uint64_t> received_bytes = 0;
  };

  PeerPort(Engine& own_engine, PeerOptions own_options);
  ~PeerPort();

  void serve(Service service, FrameHandler& handler);
  void start(const HashSeed& cluster_id);
  void stop(int64_t timeout_ns);
  void set_secrets(const std::vector<std::string>& secrets);
  void set_addresses(std::map<std::string, PeerAddress> addresses);
  TcpLinkRef link_to(const std::string& node, LaneId lane);
  std::map<std::string, std::string> failed_nodes() const;
  // The oldest connection that has proved nothing goes, if there are too many.
  void admit(Descriptor socket, std::string caller_host);

  // For the links.

  Flow& flow(LaneId lane) const { return *flows_[static_cast<size_t>(lane)]; }
  Greeting greeting(const std::string& node, LaneId lane) const;
  std::optional<PeerAddress> address_of(const std::string& node) const;
  FrameHandler* handler_of(uint8_t service) const { return handlers_[service]; }
  void note_proved(uint64_t link_id);
  // Of a link that this node has dialled. No reason means that it has connected.
  void note_dialled(const std::string& node, const std::string& reason);
  void forget(uint64_t link_id);
  void tell_closed(const LinkRef& link);

  Engine& engine;
  const PeerOptions options;
  TlsContext tls;
  HostLookups lookups;
  TroubleLog troubles;
  Counters counters;

 private:
  void review_links();

  const std::array<Flow*, kLaneCount> flows_;
  const size_t max_anonymous_;
  std::array<std::atomic<FrameHandler*>, 256> handlers_ = {};
  mutable std::mutex mutex_;
  std::condition_variable emptied_;
  HashSeed cluster_id_ = {};
  bool is_stopped_ = false;
  std::map<std::string, PeerAddress> addresses_;
  std::map<std::string, std::string> failed_nodes_;
  uint64_t last_link_id_ = 0;
  std::map<uint64_t, TcpLinkRef> links_;
  std::set<uint64_t> anonymous_ids_;
  std::array<std::map<std::string, std::weak_ptr<TcpLink>>, kLaneCount> outgoing_;
};

}  // namespace nearstore::shared
