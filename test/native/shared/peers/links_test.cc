#include "shared/peers/peer_node.h"

namespace nearstore::shared {
namespace {

class Links : public testing::Test {
 protected:
  Links() { a_.find(b_); }

  PeerNode a_{PeerNode::options("a")};
  PeerNode b_{PeerNode::options("b")};
};

TEST_F(Links, CarryFramesFromEmptyToTheLimitWholeAndInOrder) {
  for (const LaneId lane : {LaneId::kInteractive, LaneId::kBatch}) {
    const LinkRef link = a_.peers.link_to("b", lane);
    std::vector<std::string> expected = a_.replies();
    for (const size_t size_bytes : {0UL, 1UL, 16380UL, kMaxFrameBytes, 5UL, 131072UL, 0UL}) {
      const std::string head(size_bytes / 2, 'h');
      const std::string tail(size_bytes - head.size(), static_cast<char>(expected.size()));
      link->send(Service::kRequests, {head, tail});
      expected.push_back(head + tail);
    }
    ASSERT_TRUE(eventually([&] { return a_.reply_count() == expected.size(); }));
    EXPECT_TRUE(a_.replies() == expected);
    EXPECT_EQ(a_.peers.link_to("b", lane), link);
  }
  EXPECT_EQ(b_.peers.counts().opened_links, 2);
  EXPECT_EQ(a_.troubles() + b_.troubles(), "");
}

TEST_F(Links, KeepTheOrderOfEachOfSeveralSenders) {
  constexpr int kFrames = 2000;
  const LinkRef link = a_.peers.link_to("b", LaneId::kInteractive);
  ASSERT_TRUE(a_.echoes(link, "0 0"));
  std::vector<std::jthread> senders;
  for (const char* sender : {"1 ", "2 ", "3 "}) {
    senders.emplace_back([&, sender] {
      for (int number = 0; number < kFrames; ++number)
        link->send(Service::kRequests, {sender, std::to_string(number)});
    });
  }
  ASSERT_TRUE(eventually([&] { return a_.reply_count() == 3 * kFrames + 1; }));
  std::map<char, int> next;
  for (const std::string& reply : a_.replies())
    ASSERT_EQ(std::stoi(reply.substr(2)), next[reply[0]]++);
}

TEST_F(Links, WakeASenderOnceTheBacklogHasDrained) {
  const LinkRef link = a_.peers.link_to("b", LaneId::kBatch);
  ASSERT_TRUE(a_.echoes(link));
  b_.engine.lane(LaneId::kBatch).stop();
  const auto sender = std::make_shared<WakeCounter>();
  const std::string frame(kMaxFrameBytes, 'x');
  size_t count = 1;
  for (; count < 100 && link->has_room(*sender); ++count)
    link->send(Service::kRequests, {frame});
  ASSERT_LT(count, 100);

  b_.engine.lane(LaneId::kBatch).resize(1);
  EXPECT_TRUE(eventually([&] { return sender->count > 0 && a_.reply_count() == count; }));
  EXPECT_TRUE(link->has_room(*sender));
}

TEST_F(Links, DeliverTheirBacklogWhenTheirNodeStops) {
  constexpr size_t kFrames = 8;
  const LinkRef link = a_.peers.link_to("b", LaneId::kBatch);
  ASSERT_TRUE(a_.echoes(link));
  for (size_t sent = 0; sent < kFrames; ++sent)
    link->send(Service::kReplies, {std::string(kMaxFrameBytes, 'x')});
  a_.peers.stop(60 * kNsPerSecond);
  EXPECT_EQ(b_.reply_count(), kFrames);
  EXPECT_EQ(a_.troubles() + b_.troubles(), "");
}

TEST_F(Links, CloseOnAFrameThatIsTooLargeOrThatAHandlerRefuses) {
  const auto link = [&] { return a_.peers.link_to("b", LaneId::kInteractive); };
  EXPECT_FALSE(a_.echoes(link(), std::string(kMaxFrameBytes + 1, 'x')));
  EXPECT_FALSE(a_.echoes(link(), "fail"));
  EXPECT_TRUE(eventually([&] { return !b_.troubles().empty(); }));
  EXPECT_EQ(b_.troubles(), "lost the link to a peer, a: it sent nonsense\n");
  EXPECT_TRUE(a_.echoes(link()));
}

TEST_F(Links, ResolveHostNames) {
  a_.find_at("b", b_.peers.port(), "localhost");
  EXPECT_TRUE(a_.reaches("b"));
}

TEST_F(Links, TellThatNothingArrivedIfTheyNeverConnected) {
  b_.peers.stop();
  ASSERT_TRUE(eventually([&] { return !a_.reaches("b") && !a_.troubles().empty(); }));
  for (const char* node : {"b", "unknown"}) {
    const LinkRef link = a_.peers.link_to(node, LaneId::kInteractive);
    EXPECT_FALSE(a_.echoes(link));
    EXPECT_FALSE(link->has_connected());
  }
  EXPECT_NE(a_.troubles().find("unknown: no heartbeat has told its address"), std::string::npos);
  EXPECT_EQ(b_.request_count(), 0);
}

TEST_F(Links, FollowANodeToItsNewAddress) {
  const LinkRef link = a_.peers.link_to("b", LaneId::kInteractive);
  ASSERT_TRUE(a_.echoes(link));
  const PeerNode moved(PeerNode::options("b"));
  a_.find(moved);
  ASSERT_TRUE(eventually([&] { return a_.has_seen_close(link); }));
  EXPECT_TRUE(a_.reaches("b"));
  EXPECT_EQ(moved.request_count(), 1);
}

TEST_F(Links, SayWhyThePortCannotBeOpened) {
  PeerOptions options = PeerNode::options("c");
  options.listen.port = b_.peers.port();
  try {
    const TcpPeers peers(a_.engine, options);
    FAIL();
  } catch (const std::runtime_error& error) {
    EXPECT_STREQ(error.what(), "the port is in use");
  }
}

}  // namespace
}  // namespace nearstore::shared
