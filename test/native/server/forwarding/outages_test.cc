// Requests that find no owner. Each test here takes the four seconds for which a request waits.
#include "serving_cluster.h"

namespace nearstore::forwarding {
namespace {

TEST(Outage, OfKafkaFailsAPipelineAsAWholeAndSparesLocalReads) {
  ServingCluster cluster;
  TestClient client = cluster.connect("b");
  TestClient local = cluster.connect("b");
  TestClient gone = cluster.connect("c");
  EXPECT_EQ(client.call("SET k v"), "OK");
  EXPECT_EQ(local.call("NEARSTORE CONSISTENCY local"), "OK");
  ASSERT_TRUE(eventually([&] { return local.call("GET k") == "v"; }));
  for (const std::string& name : cluster.names())
    cluster[name].logs.set_faults({.is_cut = true});
  client.send("SET first 1");
  ASSERT_TRUE(eventually([&] { return cluster["a"].partitions->term(0) == nullptr; }));
  gone.send("SET late 1");
  gone.close();
  ASSERT_TRUE(eventually([&] { return cluster.parts("c").server.connection_count() == 0; }));
  // Its write was dropped with it, and did not wait to be given up.
  for (const std::atomic<uint64_t>& count : cluster.tenant("c").refusal_counts)
    EXPECT_EQ(count, 0U);
  // If each of these waited by itself, the client would stop waiting first.
  constexpr size_t kRounds = 1500;
  client.send(repeated("INCR n;GET k;SELECT 0;INCR here;SELECT 1", kRounds));
  EXPECT_EQ(local.call("GET k;DBSIZE;KEYS *"), "v 1 [k]");
  EXPECT_GT(cluster.answered("b", Path::kLocal), 0U);

  const std::string first = client.receive();
  EXPECT_TRUE(first == "UNCERTAIN" || first == "TRYAGAIN") << first;
  for (size_t round = 1; round <= kRounds; ++round)
    ASSERT_EQ(client.receive(5), "TRYAGAIN TRYAGAIN OK " + std::to_string(round) + " OK");
  for (const std::string& name : cluster.names())
    cluster[name].logs.set_faults({});
  EXPECT_EQ(cluster.connect("b").call("GET n;GET late"), "nil nil");
}

TEST(Outage, LeavesNoWriteToRunLate) {
  ServingCluster cluster;
  TestClient client = cluster.connect("b");
  TestClient waiter = cluster.connect("c");
  // It is no outage for a request whose owner is alive.
  waiter.send("NEARSTORE WAIT done 600000");
  EXPECT_EQ(client.call("SET k old"), "OK");
  cluster.network.pause("b", "a");
  EXPECT_EQ(client.call("SET k lost;GET k;SET other lost"), "UNCERTAIN TRYAGAIN UNCERTAIN");
  cluster.network.heal("a", "b");
  ASSERT_TRUE(eventually([&] { return client.call("SET done 1") == "OK"; }));
  EXPECT_EQ(client.call("MGET k other"), "[old nil]");
  EXPECT_EQ(waiter.receive(), "1");
}

TEST(Outage, IsExplainedByTheLinkOrByKafka) {
  ServingCluster cluster;
  cluster.assign(0, {"a"});
  for (const char* name : {"b", "c"}) {
    cluster.await_state(name, shared::PartitionReport::State::kAbsent);
    cluster.network.cut(name, "a");
  }
  cluster.parts("c").server.cluster().note_kafka(false);
  TestClient unlinked = cluster.connect("b");
  TestClient without_kafka = cluster.connect("c");
  unlinked.send("GET k");
  without_kafka.send("GET k");
  const std::string start = "TRYAGAIN partition 0 of the shared scope is not served: ";
  const std::string text = unlinked.receive_reply().text;
  EXPECT_TRUE(text.starts_with(start)) << text;
  EXPECT_TRUE(text.ends_with("node a cannot be reached: the network is cut")) << text;
  EXPECT_EQ(without_kafka.receive_reply().text, start + "node c cannot reach Kafka");
}

TEST(ClusterGate, HoldsRequestsBackOrRefusesThem) {
  ServingCluster cluster;
  ClusterGate& gate = cluster.parts("b").server.cluster();
  TestClient client = cluster.connect("b");
  gate.refuse(Refusal(Refusal::Cause::kNoCluster, "another cluster"));
  EXPECT_EQ(client.call("SET k v;NEARSTORE CONSISTENCY local;GET k"), "NOCLUSTER OK NOCLUSTER");

  gate.refuse(Refusal(Refusal::Cause::kTryAgain, "not yet"));
  TestClient held = cluster.connect("b");
  held.send("SET k v");
  EXPECT_EQ(client.call("GET k"), "nil");
  EXPECT_EQ(held.receive_reply().text, "TRYAGAIN not yet");

  gate.hold(kDefaultName, true);
  gate.refuse(std::nullopt);
  held.send("SETNX k late");
  EXPECT_EQ(cluster.connect("c").call("SETNX k first"), "1");
  gate.hold(kDefaultName, false);
  EXPECT_EQ(held.receive(), "0");
}

TEST(LocalRead, GoesToAHolderIfThisNodeHasNoReplica) {
  ServingCluster cluster;
  cluster.assign(0, {"a", "b"});
  cluster.await_state("c", shared::PartitionReport::State::kAbsent);
  TestClient client = cluster.connect("c");
  EXPECT_EQ(client.call("SET k v;NEARSTORE CONSISTENCY local"), "OK OK");
  ASSERT_TRUE(eventually(
      [&] { return cluster.connect("b").call("NEARSTORE CONSISTENCY local;GET k") == "OK v"; }));
  cluster["b"].logs.set_faults({.is_cut = true});
  cluster.kill("a");
  EXPECT_EQ(client.call("GET k"), "v");
  EXPECT_EQ(cluster.answered("c", Path::kLocal), 0U);
}

}  // namespace
}  // namespace nearstore::forwarding
