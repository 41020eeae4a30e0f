// What clients see of a healthy cluster, at the owner and at another node.
#include "serving_cluster.h"

namespace nearstore::forwarding {
namespace {

std::string patterned(size_t size_bytes) {
  std::string bytes(size_bytes, '\0');
  for (size_t index = 0; index < size_bytes; ++index)
    bytes[index] = static_cast<char>('a' + (index + index / 4099) % 26);
  return bytes;
}

class ForwardingAt : public testing::TestWithParam<const char*> {
 protected:
  ServingCluster cluster;
  TestClient client = cluster.connect(GetParam());
};

INSTANTIATE_TEST_SUITE_P(OwnerAndFollower, ForwardingAt, testing::Values("a", "b"));

TEST_P(ForwardingAt, RepliesKeepTheirOrderAmongThoseOfLocalCommands) {
  EXPECT_EQ(client.call("SET k 1;PING;INCR k;NOTHING;GET k;ECHO e;SELECT 0;GET k;SET k node;"
                        "SELECT 1;INCR k;GET;SET s x;INCR s;GET k"),
            "OK PONG 2 ERR 2 e OK nil OK OK 3 ERR OK ERR 3");
  client.send("HELLO 3;SET k 4;GET none");
  client.receive(2);
  // RESP2's nil has a length.
  EXPECT_EQ(client.receive_reply().text, "");
  EXPECT_EQ(cluster.connect("c").call("GET k"), "4");
}

TEST_P(ForwardingAt, APipelineDeeperThanEveryBoundRunsInOrder) {
  constexpr int kCount = 5000;
  client.send(repeated("INCR n;GET n", kCount));
  for (int count = 1; count <= kCount; ++count)
    ASSERT_EQ(client.receive(2), repeated(std::to_string(count), 2, " "));
}

TEST_P(ForwardingAt, AWholeTenantIsOneRedis) {
  EXPECT_EQ(client.call("MSET a 1 b 2;MGET a b c;DBSIZE;KEYS a;SCAN 0 MATCH b COUNT 100"),
            "OK [1 2 nil] 2 [a] [0 [b]]");
  EXPECT_EQ(client.call("MULTI;SET c 3;DBSIZE;FLUSHDB;SET d x;INCR d;KEYS *;PING;EXEC"),
            "OK " + repeated("QUEUED", 7, " ") + " [OK 3 OK OK ERR [d] PONG]");
  client.call("MULTI;" + repeated("INCR n", 1500) + ";EXEC");
  EXPECT_EQ(cluster.connect("c").call("GET n;DBSIZE"), "1500 2");
}

TEST_P(ForwardingAt, ATransactionHoldsCommandsAboutTheConnection) {
  EXPECT_EQ(client.call("MULTI;CLIENT SETNAME me;SET k v;CLIENT GETNAME;SELECT 0;EXEC;GET k;"
                        "CLIENT GETNAME;SELECT 1"),
            "OK QUEUED QUEUED QUEUED QUEUED [OK OK me OK] nil me OK");
  EXPECT_EQ(client.call("WATCH k;SET k w;MULTI;CLIENT SETNAME other;DEL k;EXEC;CLIENT GETNAME"),
            "OK OK OK QUEUED QUEUED nil me");
  EXPECT_EQ(client.call("MULTI;SET k x;SELECT 0;SET k x;EXEC;GET k"),
            "OK QUEUED QUEUED QUEUED CROSSSLOT w");
}

TEST_P(ForwardingAt, AWatchSeesASetAndDelete) {
  const std::string take = "MULTI;SET lock mine;EXEC";
  EXPECT_EQ(client.call("WATCH lock"), "OK");
  EXPECT_EQ(cluster.connect("c").call("SET lock other;DEL lock"), "OK 1");
  EXPECT_EQ(client.call(take), "OK QUEUED nil");
  EXPECT_EQ(client.call("WATCH lock;SET lock x;UNWATCH;WATCH other;" + take),
            "OK OK OK OK OK QUEUED [OK]");
}

TEST_P(ForwardingAt, AWatchAbortsIfTheOwnerMoves) {
  EXPECT_EQ(client.call("WATCH lock"), "OK");
  cluster.hand_over("a", "c");
  EXPECT_EQ(client.call("WATCH other;MULTI;SET lock mine;EXEC"), "OK OK QUEUED nil");
  EXPECT_EQ(client.call("WATCH lock;MULTI;SET lock mine;EXEC"), "OK OK QUEUED [OK]");
}

TEST_P(ForwardingAt, AWaitFollowsTheOwner) {
  EXPECT_EQ(client.call("NEARSTORE WAIT k 20;NEARSTORE WAIT k -1;NEARSTORE WAIT k"), "nil ERR ERR");
  client.send("NEARSTORE WAIT k 600000;SET after 1");
  ASSERT_TRUE(eventually([&] { return cluster.is_observed("a", "k"); }));
  cluster.hand_over("a", "c");
  ASSERT_TRUE(eventually([&] { return cluster.is_observed("c", "k"); }));
  EXPECT_EQ(cluster.connect("b").call("GET after;SET k v"), "nil OK");
  EXPECT_EQ(client.receive(2), "v OK");
}

TEST_P(ForwardingAt, AWaitKeepsItsRemainingTimeWhileTheOwnerKeepsMoving) {
  std::atomic<bool> is_done = false;
  const std::jthread mover([&] {
    for (int round = 0; !is_done; ++round)
      cluster.hand_over(cluster.names()[round % 2], cluster.names()[1 - round % 2]);
  });
  client.send("NEARSTORE WAIT k 700");
  EXPECT_NO_THROW(EXPECT_EQ(client.receive(), "nil"));
  is_done = true;
}

TEST_P(ForwardingAt, AWaitsTimeRunsFromItsTurn) {
  // A stalled test may miss the second wait, and then tries again.
  EXPECT_TRUE(eventually([&] {
    client.send("NEARSTORE WAIT none 200;NEARSTORE WAIT k 200");
    client.receive();
    std::this_thread::sleep_for(std::chrono::milliseconds(50));
    const bool was_waiting = cluster.is_observed("a", "k");
    return client.receive() == "nil" && was_waiting;
  }));
}

TEST_P(ForwardingAt, AWaitEndsWhenItsClientGoesOrItsSidecarStops) {
  TestClient leaving = cluster.connect(GetParam());
  leaving.send("NEARSTORE WAIT k 600000");
  ASSERT_TRUE(eventually([&] { return cluster.is_observed("a", "k"); }));
  leaving.close();
  ASSERT_TRUE(eventually([&] { return !cluster.is_observed("a", "k"); }));

  client.send("NEARSTORE WAIT k 600000;INCR n");
  ASSERT_TRUE(eventually([&] { return cluster.is_observed("a", "k"); }));
  cluster.parts(GetParam()).server.drain(30 * kNsPerSecond);
  EXPECT_EQ(client.receive(2), "TRYAGAIN 1");
  EXPECT_EQ(cluster.connect("c").call("INCR n"), "2");
}

TEST_P(ForwardingAt, LargeArgumentsAndRepliesStream) {
  const std::string value = patterned(1500 * kKiB + 7);
  client.send("SET small 1");
  client.send_words({"SET", "large", value});
  client.send("STRLEN large;GET large;GET small");
  EXPECT_EQ(client.receive(3), "OK OK " + std::to_string(value.size()));
  EXPECT_TRUE(client.receive() == value);
  EXPECT_EQ(client.receive(), "1");
  // It is asked for again over the batch lane's link, and the writes around it run once.
  TestClient reader = cluster.connect("c");
  EXPECT_EQ(reader.receive(reader.send("INCR n;GET large;INCR n") - 2), "1");
  EXPECT_TRUE(reader.receive() == value);
  EXPECT_EQ(reader.receive(), "2");
  EXPECT_GT(cluster.parts("c").router.report().resent_requests, 0U);

  TestClient::Words many = {"MSET"};
  for (int index = 0; index < 200; ++index)
    many.insert(many.end(), {"k" + std::to_string(index), value.substr(index, 3000 + 8 * index)});
  client.send_words(many);
  EXPECT_EQ(client.receive(), "OK");
  EXPECT_TRUE(client.call("GET k199") == many.back());
}

TEST_P(ForwardingAt, ValuesOnTheirWayTakeNoMoreThanTheQuota) {
  cluster[GetParam()].engine.tenants().configure({.others = {.quota_bytes = kMiB}});
  const std::string value = patterned(300 * kKiB);
  client.send("MULTI");
  for (int count = 0; count < 4; ++count)
    client.send_words({"SET", "k", value});
  EXPECT_EQ(client.receive(5 + client.send("EXEC")), "OK QUEUED QUEUED QUEUED OOM EXECABORT");
  // A pipeline's values leave one by one, and so wait for each other.
  for (int count = 0; count < 8; ++count)
    client.send_words({"SET", "k", value});
  EXPECT_EQ(client.receive(8), repeated("OK", 8, " "));
}

TEST_P(ForwardingAt, InAFullPoolOnlyWritesAreRefused) {
  const std::string value = patterned(900 * kKiB);
  std::string reply = "OK";
  for (int index = 0; reply == "OK"; ++index) {
    client.send_words({"SET", "k" + std::to_string(index), value});
    reply = client.receive();
  }
  EXPECT_EQ(reply, "OOM");
  EXPECT_TRUE(client.call("GET k0") == value);
  EXPECT_EQ(client.call("DEL k0;EXISTS k0"), "1 0");
}

TEST(Forwarding, AClientThatDoesNotReadHoldsUpNobody) {
  ServingCluster cluster;
  TestClient slow = cluster.connect("b");
  const std::string value = patterned(kMiB);
  slow.send_words({"SET", "large", value});
  EXPECT_EQ(slow.receive(), "OK");
  constexpr int kCount = 24;
  const uint64_t before = cluster.executed("a");
  slow.send("NEARSTORE CLASS interactive;" + repeated("GET large", kCount));
  ASSERT_TRUE(eventually([&] { return cluster.executed("a") > before; }));
  EXPECT_EQ(cluster.connect("b").call("INCR n;GET n"), "1 1");
  EXPECT_LT(cluster.executed("a") - before, kCount / 2);
  EXPECT_EQ(slow.receive(), "OK");
  for (int count = 0; count < kCount; ++count)
    ASSERT_TRUE(slow.receive() == value);
}

TEST(Forwarding, APipelineSharesItsFrames) {
  ServingCluster cluster;
  EXPECT_EQ(cluster.connect("b").call("SET n 0"), "OK");
  TestClient client = cluster.connect("b");
  const size_t before = cluster.request_frames("b", "a");
  client.call(repeated("INCR n", 64));
  // On a busy machine, it may also answer signs of life.
  EXPECT_LT(cluster.request_frames("b", "a") - before, 8U);
}

TEST(Forwarding, ARequestCountsOnceAndHasASpanAtBothNodes) {
  ServingCluster cluster;
  for (const std::string& name : cluster.names())
    cluster[name].engine.tracer().start({.sampling = {.ratio = 0}, .shows_keys = true});
  const auto writes_at = [&](const std::string& name) {
    return cluster.tenant(name).flow(LaneId::kInteractive).meter.read(monotonic_ns()).total.writes;
  };
  const std::string parent = "00-0af7651916cd43dd8448eb211c80319c-b7ad6b7169203331-01";
  TestClient client = cluster.connect("b");
  EXPECT_EQ(client.call("SET a 1;NEARSTORE TRACE " + parent + ";INCR k"), "OK OK 1");
  EXPECT_EQ(client.call("PING"), "PONG");
  EXPECT_EQ(writes_at("b"), 2U);
  EXPECT_EQ(writes_at("a"), 0U);
  EXPECT_EQ(cluster.answered("b", Path::kForwarded), 2U);
  std::map<std::string, RequestSpan> span_at;
  for (const char* name : {"a", "b"}) {
    const std::vector<RequestSpan> spans = cluster[name].engine.tracer().take().spans;
    ASSERT_EQ(spans.size(), 1U) << name;
    EXPECT_EQ(spans[0].command, "incr");
    EXPECT_EQ(spans[0].function, kDefaultName);
    span_at[name] = spans[0];
  }
  EXPECT_EQ(span_at["b"].context->traceparent, parent);
  EXPECT_EQ(span_at["b"].origin_node, "");
  EXPECT_EQ(span_at["a"].context->traceparent,
            parent.substr(0, 36) + format_span_id(span_at["b"].id) + "-01");
  EXPECT_EQ(span_at["a"].origin_node, "b");
}

TEST(Forwarding, ASettledReadAtTheOwnerNeedsNoExecutor) {
  ServingCluster cluster;
  TestClient client = cluster.connect("a");
  EXPECT_EQ(client.call("SET k v"), "OK");
  EXPECT_TRUE(eventually([&] {
    const uint64_t before = cluster.executed("a");
    return client.call("GET k") == "v" && cluster.executed("a") == before;
  }));
  EXPECT_EQ(cluster.answered("a", Path::kForwarded), 0U);
}

TEST(Forwarding, NobodySeesAWriteBeforeTheLogHasIt) {
  ServingCluster cluster;
  TestClient writer = cluster.connect("b");
  TestClient reader = cluster.connect("a");
  EXPECT_EQ(writer.call("SET k old"), "OK");
  cluster["a"].logs.set_faults({.holds_appends = true});
  const uint64_t before = cluster.executed("a");
  writer.send("SET k new");
  ASSERT_TRUE(eventually([&] { return cluster.executed("a") > before; }));
  reader.send("GET k");
  cluster.kill("b");
  cluster["a"].logs.set_faults({.is_cut = true, .holds_appends = true});
  EXPECT_EQ(reader.receive(), "old");
}

}  // namespace
}  // namespace nearstore::forwarding
