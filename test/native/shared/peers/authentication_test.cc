#include "shared/peers/peer_node.h"
#include "shared/peers/relay.h"
#include "shared/peers/tls/tls_session.h"
#include "shared/peers/trouble_log.h"

namespace nearstore::shared {
namespace {

// Reads and drops what has come.
bool has_been_hung_up_on(const Descriptor& socket) {
  std::array<char, 4096> buffer;
  const ssize_t count = recv(socket.get(), buffer.data(), buffer.size(), MSG_DONTWAIT);
  return count == 0 || (count < 0 && errno != EAGAIN);
}

void expect_refusal(PeerNode& caller, PeerNode& callee, const std::string& node,
                    const std::string& callers_trouble, const std::string& callees_trouble) {
  caller.find_at(node, callee.peers.port());
  for (int attempt = 0; attempt < 3; ++attempt)
    EXPECT_FALSE(caller.reaches(node));
  EXPECT_TRUE(eventually([&] { return callee.peers.counts().refused_connections == 3; }));
  EXPECT_EQ(callee.request_count(), 0);
  EXPECT_EQ(caller.troubles(), "cannot reach a peer, " + callers_trouble + "\n");
  EXPECT_EQ(callee.troubles(),
            "turned away a connection to the peer port, " + callees_trouble + "\n");
}

TEST(PeerAuthentication, AWrongSecretReachesNoHandlerAndEachSideLogsItOnce) {
  PeerNode a(PeerNode::options("a", {kNewSecret, kOldSecret}));
  PeerNode b(PeerNode::options("b"));
  expect_refusal(a, b, "b", "b: the caller's first secret is not in that node's secret file",
                 "127.0.0.1: its first secret is not in this node's secret file");
}

TEST(PeerAuthentication, ALinkForAnotherNodeIsRefused) {
  PeerNode a(PeerNode::options("a"));
  PeerNode b(PeerNode::options("b"));
  expect_refusal(a, b, "c", "c: node b listens at its address",
                 "a: it looks for node c at this node's address");
}

TEST(PeerAuthentication, ASecondNodeWithTheSameIdIsRefused) {
  PeerNode a(PeerNode::options("a"));
  PeerNode twin(PeerNode::options("a"));
  expect_refusal(a, twin, "a", "a: it has this node's id", "a: it has this node's id");
}

TEST(PeerAuthentication, TwoClustersWithOneSecretDoNotMix) {
  PeerNode a(PeerNode::options("a"));
  PeerNode b(PeerNode::options("b"), {3, 4});
  expect_refusal(a, b, "b", "b: it is a member of another cluster",
                 "a: it is a member of another cluster");
}

TEST(PeerAuthentication, NodesUseTheNewestVersionThatBothUnderstand) {
  const auto speaking = [](const char* name, ProtocolRange range) {
    PeerOptions options = PeerNode::options(name);
    options.protocol = range;
    return options;
  };
  PeerNode a(speaking("a", {2, 3}));
  PeerNode b(speaking("b", {2, 5}));
  PeerNode c(speaking("c", {4, 5}));
  a.find(b);
  ASSERT_TRUE(a.reaches("b"));
  EXPECT_EQ(a.peers.link_to("b", LaneId::kInteractive)->protocol_version(), 3);
  expect_refusal(
      a, c, "c",
      "c: it speaks versions 4 to 5 of the protocol, and this node 2 to 3. Upgrade the older one",
      "a: it speaks versions 2 to 3 of the protocol, and this node 4 to 5. Upgrade the older one");
}

TEST(PeerAuthentication, LinksAreRefusedUntilTheNodeStartsAndThatIsNotLogged) {
  PeerNode a(PeerNode::options("a"));
  PeerNode b(PeerNode::options("b"), {});
  a.find(b);
  EXPECT_FALSE(a.reaches("b"));
  b.peers.start(kTestCluster);
  EXPECT_TRUE(a.reaches("b"));
  EXPECT_EQ(a.troubles() + b.troubles(), "");
}

TEST(PeerAuthentication, LinksOpenAtEachStepOfARotationAndCloseWithTheirSecret) {
  PeerNode a(PeerNode::options("a"));
  PeerNode b(PeerNode::options("b"));
  PeerNode left_behind(PeerNode::options("c"));
  left_behind.find(b);
  const LinkRef old_link = left_behind.peers.link_to("b", LaneId::kInteractive);

  using Secrets = std::vector<std::string>;
  for (const Secrets& step :
       {Secrets{kOldSecret, kNewSecret}, Secrets{kNewSecret, kOldSecret}, Secrets{kNewSecret}}) {
    EXPECT_TRUE(left_behind.echoes(old_link));
    for (PeerNode* node : {&a, &b}) {
      node->peers.set_secrets(step);
      for (const auto& [caller, callee] : {std::pair{&a, &b}, {&b, &a}}) {
        caller->find(*callee);
        const LinkRef link = caller->peers.link_to(callee->name, LaneId::kInteractive);
        EXPECT_TRUE(caller->echoes(link));
        // So that the next step needs a new link.
        EXPECT_FALSE(caller->echoes(link, "fail"));
      }
    }
  }
  EXPECT_TRUE(eventually([&] { return left_behind.has_seen_close(old_link); }));
  EXPECT_FALSE(left_behind.reaches("b"));
}

class CapturedTraffic : public testing::Test {
 protected:
  CapturedTraffic() {
    a_.find_at(b_.name, relay_.port());
    link_ = a_.peers.link_to(b_.name, LaneId::kInteractive);
    EXPECT_TRUE(a_.echoes(link_, "SET the-key-of-a-tenant the-value-of-a-tenant"));
  }

  PeerNode a_{PeerNode::options("the-first-node")};
  PeerNode b_{PeerNode::options("the-second-node")};
  Relay relay_{b_.peers.port()};
  LinkRef link_;
};

TEST_F(CapturedTraffic, ShowsNoKeyValueNodeOrSecret) {
  for (const std::string& bytes : {relay_.from_caller(), relay_.from_callee()}) {
    EXPECT_GT(bytes.size(), 100);
    for (const char* text : {"the-key", "the-value", "-node", kOldSecret.c_str()})
      EXPECT_EQ(bytes.find(text), std::string::npos) << text;
  }
}

TEST_F(CapturedTraffic, ShowsAKeyExchangeSoThatTheSecretAloneCannotOpenIt) {
  // A ServerHello whose extensions include key_share (51).
  const std::string hello = relay_.from_callee();
  const auto number_at = [&](size_t at) {
    return static_cast<uint8_t>(hello.at(at)) * 256U + static_cast<uint8_t>(hello.at(at + 1));
  };
  std::set<unsigned> extensions;
  for (size_t at = 49 + hello.at(43); at < 5 + number_at(3); at += 4 + number_at(at + 2))
    extensions.insert(number_at(at));
  EXPECT_TRUE(extensions.contains(51));
}

TEST_F(CapturedTraffic, CannotBePlayedAgain) {
  const Descriptor socket = dial_loopback(b_.peers.port());
  const std::string bytes = relay_.from_caller();
  ASSERT_EQ(send(socket.get(), bytes.data(), bytes.size(), MSG_NOSIGNAL), std::ssize(bytes));
  EXPECT_TRUE(eventually([&] { return has_been_hung_up_on(socket); }));
  EXPECT_EQ(b_.request_count(), 1);
}

TEST_F(CapturedTraffic, CannotBeAltered) {
  relay_.flips_next_bit = true;
  EXPECT_FALSE(a_.echoes(link_));
  EXPECT_EQ(b_.request_count(), 1);
  EXPECT_TRUE(eventually([&] { return b_.troubles().ends_with("was altered on its way\n"); }));
}

TEST(AnonymousPeers, TheOldestGoesWhenThereAreTooManyAndLinksStay) {
  PeerOptions options = PeerNode::options("b");
  options.limits.anonymous_connections = 4;
  options.limits.greeting_ns = 600 * kNsPerSecond;
  PeerNode a(PeerNode::options("a"));
  PeerNode b(options);
  a.find(b);
  const LinkRef link = a.peers.link_to("b", LaneId::kInteractive);
  ASSERT_TRUE(a.echoes(link));

  std::vector<Descriptor> sockets(10);
  for (Descriptor& socket : sockets)
    socket = dial_loopback(b.peers.port());
  EXPECT_TRUE(eventually([&] { return std::ranges::count_if(sockets, has_been_hung_up_on) == 6; }));
  EXPECT_FALSE(has_been_hung_up_on(sockets[6]));
  EXPECT_TRUE(a.echoes(link));
  EXPECT_TRUE(a.echoes(a.peers.link_to("b", LaneId::kBatch)));
}

TEST(AnonymousPeers, HaveLittleTime) {
  PeerOptions options = PeerNode::options("b");
  options.limits.greeting_ns = 20 * kNsPerMs;
  PeerNode b(options);
  const Descriptor socket = dial_loopback(b.peers.port());
  EXPECT_TRUE(eventually([&] { return has_been_hung_up_on(socket); }));
}

TEST(AnonymousPeers, MaySendLittleAndOnlyTls) {
  PeerOptions options = PeerNode::options("b");
  options.limits.greeting_ns = 600 * kNsPerSecond;
  PeerNode b(options);
  // The start of a record of 16,000 bytes, with a ClientHello of 65,536.
  const std::string long_hello = std::string("\x16\3\1\x3e\x80\1\1\0\0", 9) + std::string(9000, 3);
  for (const std::string& bytes : {long_hello, std::string("POST /v1/call HTTP/1.1\r\n\r\n")}) {
    const Descriptor socket = dial_loopback(b.peers.port());
    ASSERT_EQ(send(socket.get(), bytes.data(), bytes.size(), MSG_NOSIGNAL), std::ssize(bytes));
    EXPECT_TRUE(eventually([&] { return has_been_hung_up_on(socket); }));
  }
}

TEST(PeerTls, ReplacesItsKeyAfterManyRecords) {
  const TlsContext context({kOldSecret});
  TlsSession caller(context, TlsSession::Role::kCaller, 3);
  TlsSession callee(context, TlsSession::Role::kCallee);
  std::string received;
  for (int flight = 0; flight < 2; ++flight) {
    callee.decrypt(std::exchange(caller.output(), {}), received);
    caller.decrypt(std::exchange(callee.output(), {}), received);
  }
  std::vector<size_t> sizes;
  for (const char* text : {"a", "b", "c", "d", "e"}) {
    caller.encrypt(text);
    sizes.push_back(caller.output().size());
    callee.decrypt(std::exchange(caller.output(), {}), received);
  }
  EXPECT_EQ(received, "abcde");
  EXPECT_GT(sizes[3], sizes[2]);
  EXPECT_EQ(sizes[4], sizes[2]);
}

TEST(PeerTroubles, ComeOnceAnHourAndAreBounded) {
  TroubleLog log;
  const auto note = [&](int peer, int64_t now_ns) {
    log.note({"message", std::to_string(peer), "reason"}, now_ns);
    return log.take().size();
  };
  EXPECT_EQ(note(0, 0), 1);
  EXPECT_EQ(note(0, TroubleLog::kPeriodNs - 1), 0);
  size_t count = 0;
  for (int peer = 0; peer < 1000; ++peer)
    count += note(peer, TroubleLog::kPeriodNs);
  EXPECT_EQ(count, TroubleLog::kMaxTroubles);
}

}  // namespace
}  // namespace nearstore::shared
