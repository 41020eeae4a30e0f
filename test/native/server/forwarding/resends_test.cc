// A request counts once, wherever its stream breaks.
#include "serving_cluster.h"

namespace nearstore::forwarding {
namespace {

enum class Point { kBeforeOwner, kBeforeLog, kBeforeAck, kBeforeOrigin };
enum class Fault { kLostLink, kKill, kRestart, kHandover };

// The client is at c. Returns once its requests are stuck at the point.
void send_until(ServingCluster& cluster, Point point, TestClient& client,
                const std::string& script) {
  const auto replies = [&] {
    return cluster.network.frame_count("a", "c", shared::Service::kReplies);
  };
  const size_t requests_before = cluster.request_frames("c", "a");
  const size_t replies_before = replies();
  const uint64_t executed_before = cluster.executed("a");
  if (point == Point::kBeforeOwner) cluster.network.pause("c", "a");
  if (point == Point::kBeforeOrigin) cluster.network.pause("a", "c");
  cluster["a"].logs.set_faults(
      {.holds_acks = point == Point::kBeforeAck, .holds_appends = point == Point::kBeforeLog});
  client.send(script);
  ASSERT_TRUE(eventually([&] {
    if (point == Point::kBeforeOwner) return cluster.request_frames("c", "a") > requests_before;
    if (point == Point::kBeforeOrigin) return replies() > replies_before;
    return cluster.executed("a") > executed_before;
  }));
}

void inflict(ServingCluster& cluster, Fault fault) {
  if (fault == Fault::kKill || fault == Fault::kRestart) cluster.kill("a");
  if (fault == Fault::kLostLink) cluster.network.cut("a", "c");
  if (fault == Fault::kHandover) cluster.assign(0, {"b", "a", "c"});
  cluster.network.heal("a", "c");
  if (cluster.is_running("a")) cluster["a"].logs.set_faults({});
  if (fault == Fault::kRestart) cluster.start("a");
}

class Resends : public testing::TestWithParam<std::tuple<Point, Fault>> {};

INSTANTIATE_TEST_SUITE_P(AtEveryPoint, Resends,
                         testing::Combine(testing::Values(Point::kBeforeOwner, Point::kBeforeLog,
                                                          Point::kBeforeAck, Point::kBeforeOrigin),
                                          testing::Values(Fault::kLostLink, Fault::kKill,
                                                          Fault::kRestart, Fault::kHandover)));

TEST_P(Resends, RunOnceAndKeepTheirReplies) {
  ServingCluster cluster;
  TestClient client = cluster.connect("c");
  EXPECT_EQ(client.call("INCR n"), "1");
  send_until(cluster, std::get<Point>(GetParam()), client,
             "INCR n;MULTI;INCR n;INCR m;EXEC;PING;GETSET n 10;GET n");
  inflict(cluster, std::get<Fault>(GetParam()));
  EXPECT_EQ(client.receive(8), "2 OK QUEUED QUEUED [3 1] PONG 3 10");
  EXPECT_EQ(cluster.connect("b").call("INCR n;INCR m"), "11 2");
}

TEST(Resend, OfAReadNeverSeesALaterWriteOfItsPipeline) {
  ServingCluster cluster;
  TestClient client = cluster.connect("c");
  EXPECT_EQ(client.call("SET k old"), "OK");
  send_until(cluster, Point::kBeforeOrigin, client, "SET other 1;GET k;SETNX k x;DEL k");
  ASSERT_TRUE(eventually([&] { return cluster.connect("a").call("GET k") == "nil"; }));
  inflict(cluster, Fault::kLostLink);
  EXPECT_EQ(client.receive(4), "OK TRYAGAIN TRYAGAIN 1");
  EXPECT_EQ(client.call("GET k"), "nil");
}

TEST(Resend, OfAWriteWithALargeReplyIsUncertainAndDoesNotRunAgain) {
  ServingCluster cluster;
  TestClient client = cluster.connect("c");
  client.send_words({"SET", "k", std::string(200 * kKiB, 'v')});
  EXPECT_EQ(client.receive(), "OK");
  EXPECT_EQ(client.call("SET warm 1"), "OK");
  send_until(cluster, Point::kBeforeOrigin, client, "MULTI;GET k;INCR n;EXEC");
  inflict(cluster, Fault::kLostLink);
  EXPECT_EQ(client.receive(4), "OK QUEUED QUEUED UNCERTAIN");
  EXPECT_EQ(client.call("GET n"), "1");
}

TEST(Resend, CarriesALargeArgumentAgain) {
  ServingCluster cluster;
  TestClient client = cluster.connect("c");
  const std::string piece(1200 * kKiB, 'v');
  client.send_words({"APPEND", "k", piece});
  EXPECT_EQ(client.receive(), std::to_string(piece.size()));
  const size_t before = cluster.request_frames("c", "a");
  cluster.network.pause("c", "a");
  client.send_words({"APPEND", "k", piece});
  ASSERT_TRUE(eventually([&] { return cluster.request_frames("c", "a") > before + 2; }));
  inflict(cluster, Fault::kKill);
  EXPECT_EQ(client.receive(), std::to_string(2 * piece.size()));
}

TEST(Handover, ShowsAMixedPipelineNoError) {
  ServingCluster cluster;
  std::atomic<bool> is_done = false;
  const auto work = [&](const std::string& node) {
    TestClient client = cluster.connect(node);
    const std::string commands = "INCR " + node + ";GET " + node + ";SETNX " + node + " 0";
    for (int count = 0; !is_done;) {
      client.send(repeated(commands, 20));
      for (int step = 0; step < 20; ++step)
        ASSERT_EQ(client.receive(3), repeated(std::to_string(++count), 2, " ") + " 0");
    }
  };
  const std::jthread at_first_owner(work, "a");
  const std::jthread at_follower(work, "c");
  for (int round = 0; round < 6; ++round) {
    const std::string& from = cluster.names()[round % 2];
    const uint64_t before = cluster.executed(from);
    EXPECT_TRUE(eventually([&] { return cluster.executed(from) > before + 200; }));
    cluster.hand_over(from, cluster.names()[1 - round % 2]);
  }
  is_done = true;
}

}  // namespace
}  // namespace nearstore::forwarding
