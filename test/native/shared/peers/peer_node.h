#pragma once

#include <gtest/gtest.h>

#include "fixtures/eventually.h"
#include "fixtures/memory_media.h"
#include "shared/peers/tcp_peers.h"

namespace nearstore::shared {

inline const std::string kOldSecret(32, 'o');
inline const std::string kNewSecret(32, 'n');
constexpr HashSeed kTestCluster = {1, 2};

// A node with real links on the loopback. It echoes requests, and keeps the replies.
class PeerNode final : public FrameHandler {
 public:
  // No stall of the machine passes for silence, unless a test asks for a shorter limit.
  static PeerOptions options(std::string name, std::vector<std::string> secrets = {kOldSecret}) {
    return {std::move(name),
            {"127.0.0.1", 0},
            std::move(secrets),
            {},
            {.silence_ns = 60 * kNsPerSecond}};
  }

  explicit PeerNode(PeerOptions given, HashSeed cluster_id = kTestCluster)
      : name(given.node), peers(engine, std::move(given)) {
    for (const LaneId lane : {LaneId::kInteractive, LaneId::kBatch})
      engine.lane(lane).resize(1);
    peers.serve(Service::kRequests, echo_);
    peers.serve(Service::kReplies, *this);
    if (cluster_id != HashSeed{}) peers.start(cluster_id);
  }
  ~PeerNode() override { engine.stop_threads(); }

  void find_at(const std::string& node, uint16_t port, const std::string& host = "127.0.0.1") {
    peers.set_addresses({{node, {host, port}}});
  }
  void find(const PeerNode& other) { find_at(other.name, other.peers.port()); }

  // False if the link closes before the echo comes.
  bool echoes(const LinkRef& link, const std::string& text = "hello") {
    const size_t count = reply_count();
    link->send(Service::kRequests, {text});
    EXPECT_TRUE(eventually([&] { return reply_count() > count || has_seen_close(link); }));
    return reply_count() > count && replies().back() == text;
  }
  bool reaches(const std::string& node) {
    return echoes(peers.link_to(node, LaneId::kInteractive));
  }
  // All so far, a line each.
  std::string troubles() {
    for (const PeerTrouble& trouble : peers.take_troubles())
      troubles_ += trouble.message + ", " + trouble.peer + ": " + trouble.reason + "\n";
    return troubles_;
  }
  size_t request_count() const { return echo_.count; }
  size_t reply_count() {
    const std::lock_guard lock(mutex_);
    return replies_.size();
  }
  std::vector<std::string> replies() {
    const std::lock_guard lock(mutex_);
    return replies_;
  }
  bool has_seen_close(const LinkRef& link) {
    const std::lock_guard lock(mutex_);
    return closed_.contains(link);
  }

  void on_frame(const LinkRef&, std::string_view frame) override {
    const std::lock_guard lock(mutex_);
    replies_.emplace_back(frame);
  }
  void on_closed(const LinkRef& link) override {
    const std::lock_guard lock(mutex_);
    EXPECT_TRUE(closed_.insert(link).second);
  }

  const std::string name;
  MemoryMedia media{Device::kPmem};
  Engine engine{media, {}};
  TcpPeers peers;

 private:
  struct Echo final : FrameHandler {
    void on_frame(const LinkRef& link, std::string_view frame) override {
      ++count;
      if (frame == "fail") throw std::runtime_error("it sent nonsense");
      link->send(Service::kReplies, {frame});
    }
    void on_closed(const LinkRef&) override {}

    std::atomic<size_t> count = 0;
  };

  Echo echo_;
  std::mutex mutex_;
  std::vector<std::string> replies_;
  std::set<LinkRef> closed_;
  std::string troubles_;
};

}  // namespace nearstore::shared
