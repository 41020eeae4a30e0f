// Writes that meet the loss of Kafka's records. Each test outlasts a request's four seconds.
#include "serving_cluster.h"

namespace nearstore::forwarding {
namespace {

TEST(LostLog, RefusesAWriteThatItsOwnerTookAndNeverSent) {
  ServingCluster cluster;
  TestClient near = cluster.connect("a");
  TestClient far = cluster.connect("b");
  EXPECT_EQ(near.call("SET orders 40"), "OK");
  EXPECT_EQ(far.call("INCR orders"), "41");
  // The restore has to wait for c, and the term cannot end before it has taken the writes.
  cluster.kill("c");
  cluster["a"].engine.lane(LaneId::kBatch).stop();
  cluster.logs.roll_back();
  const uint64_t executed_before = cluster.executed("a");
  near.send("INCR orders");
  far.send("INCR orders;GET orders;INCR orders");
  ASSERT_TRUE(eventually([&] { return cluster.executed("a") >= executed_before + 4; }));
  cluster["a"].engine.lane(LaneId::kBatch).resize(1);
  EXPECT_EQ(near.receive(), "TRYAGAIN");
  EXPECT_EQ(far.receive(3), "TRYAGAIN TRYAGAIN TRYAGAIN");

  cluster.start("c");
  cluster.await_term("a");
  EXPECT_EQ(far.call("INCR orders"), "42");
}

TEST(LostLog, LetsAWriteThatWasOnItsWayWaitForASlowRestore) {
  ServingCluster cluster;
  TestClient client = cluster.connect("c");
  EXPECT_EQ(client.call("SET orders 41"), "OK");
  cluster["a"].logs.set_faults({.holds_acks = true});
  client.send("INCR orders");
  ASSERT_TRUE(eventually([&] {
    return cluster.connect("b").call("NEARSTORE CONSISTENCY local;GET orders") == "OK 42";
  }));
  for (const std::string& name : cluster.names())
    cluster[name].logs.set_faults({.holds_acks = name == "a", .holds_checkpoints = true});
  cluster.logs.roll_back();
  cluster["a"].logs.disconnect();
  cluster["a"].logs.set_faults({.holds_checkpoints = true});

  // A write that no owner has taken gives up in the usual time.
  EXPECT_EQ(cluster.connect("b").call("INCR orders"), "TRYAGAIN");
  for (const std::string& name : cluster.names())
    cluster[name].logs.set_faults({});
  EXPECT_EQ(client.receive(), "42");
  EXPECT_EQ(client.call("INCR orders"), "43");
}

}  // namespace
}  // namespace nearstore::forwarding
