#include "shared/peers/liveness.h"
#include "shared/peers/peer_node.h"
#include "shared/peers/relay.h"

namespace nearstore::shared {
namespace {

constexpr Liveness::Traffic kNoTraffic = {};

TEST(LinkLiveness, TakesItsOwnStallForOneTick) {
  const PeerLimits limits;
  Liveness liveness(limits, 0);
  EXPECT_TRUE(liveness.tick(kNoTraffic, 3 * limits.silence_ns));
  EXPECT_EQ(liveness.silent_ns(), liveness.tick_interval_ns());
}

TEST(LinkLiveness, PingsWhileItOnlyReceivesAndNotWhileBothSidesTalk) {
  Liveness liveness({}, 0);
  EXPECT_TRUE(liveness.tick({.was_used = true, .has_heard = true, .has_sent = false}, 1));
  EXPECT_FALSE(liveness.tick({.was_used = true, .has_heard = true, .has_sent = true}, 2));
}

TEST(LinkLiveness, NeitherPingsNorCountsSilenceWhileUnused) {
  Liveness liveness({}, 0);
  for (int64_t now_ns = 0; now_ns < 10 * kNsPerSecond; now_ns += liveness.tick_interval_ns())
    liveness.tick({.has_heard = true}, now_ns);
  EXPECT_FALSE(liveness.tick({.has_heard = true}, 10 * kNsPerSecond));
  EXPECT_FALSE(liveness.is_watched());
  EXPECT_TRUE(liveness.tick({.was_used = true}, 20 * kNsPerSecond));
  EXPECT_EQ(liveness.silent_ns(), 0);
}

TEST(LinkLiveness, GoesOnWatchingAfterALongStall) {
  Liveness liveness({}, 0);
  liveness.tick({.was_used = true}, 0);
  for (int64_t minutes = 1; minutes <= 6; ++minutes)
    EXPECT_TRUE(liveness.tick({}, minutes * 60 * kNsPerSecond));
  EXPECT_EQ(liveness.silent_ns(), PeerLimits{}.silence_ns);
}

PeerOptions impatient(const char* name, int64_t silence_ms) {
  PeerOptions options = PeerNode::options(name);
  options.limits.silence_ns = silence_ms * kNsPerMs;
  return options;
}

// On a busy machine, a short limit can end a link before it has connected.
LinkRef connect_patiently(PeerNode& caller, LaneId lane) {
  LinkRef link;
  EXPECT_TRUE(eventually([&] { return caller.echoes(link = caller.peers.link_to("b", lane)); }));
  return link;
}

TEST(SilentPeer, ClosesTheLinksOfBothLanes) {
  PeerNode a(impatient("a", 120));
  PeerNode b(PeerNode::options("b"));
  a.find(b);
  const LinkRef interactive = connect_patiently(a, LaneId::kInteractive);
  const LinkRef batch = connect_patiently(a, LaneId::kBatch);
  b.engine.stop_threads();
  EXPECT_FALSE(a.echoes(interactive));
  EXPECT_FALSE(a.echoes(batch));
  EXPECT_NE(a.troubles().find("lost the link to a peer, b: it stopped answering"),
            std::string::npos);

  const LinkRef next = a.peers.link_to("b", LaneId::kInteractive);
  EXPECT_FALSE(a.echoes(next));
  EXPECT_FALSE(next->has_connected());
}

TEST(SilentPeer, IsNotOneWhoseBatchLaneIsBusy) {
  PeerNode a(impatient("a", 600));
  PeerNode b(PeerNode::options("b"));
  a.find(b);
  const LinkRef link = connect_patiently(a, LaneId::kBatch);
  b.engine.lane(LaneId::kBatch).stop();
  std::this_thread::sleep_for(std::chrono::milliseconds(1000));
  b.engine.lane(LaneId::kBatch).resize(1);
  EXPECT_TRUE(a.echoes(link));
}

TEST(SilentPeer, IsNotOneThatASlowNetworkKeepsFromOurPings) {
  PeerNode a(impatient("a", 600));
  PeerNode b(impatient("b", 600));
  Relay relay(b.peers.port());
  a.find_at("b", relay.port());
  const LinkRef link = a.peers.link_to("b", LaneId::kInteractive);
  ASSERT_TRUE(a.echoes(link));
  relay.is_slow = true;
  EXPECT_TRUE(a.echoes(link, std::string(kMaxFrameBytes * 3 / 4, 'x')));
}

TEST(IdleLink, ClosesWithoutTroubleUnlessItIsHeld) {
  PeerOptions options = impatient("a", 300);
  options.limits.idle_ns = 0;
  PeerNode a(options);
  PeerNode b(PeerNode::options("b"));
  a.find(b);
  const LinkRef held = connect_patiently(a, LaneId::kInteractive);
  const std::shared_ptr<void> token = held->hold();
  const LinkRef idle = connect_patiently(a, LaneId::kBatch);
  EXPECT_TRUE(eventually([&] { return a.has_seen_close(idle); }));
  std::this_thread::sleep_for(std::chrono::milliseconds(150));
  EXPECT_TRUE(a.echoes(held));
  EXPECT_EQ(b.troubles(), "");
}

}  // namespace
}  // namespace nearstore::shared
