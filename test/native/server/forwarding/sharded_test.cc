// A tenant whose keys spread over the partitions. No node has been told so.
#include <set>

#include "serving_cluster.h"

namespace nearstore::forwarding {
namespace {

constexpr uint32_t kPartitions = 3;

class ShardedTenant : public testing::Test {
 protected:
  ShardedTenant() {
    for (uint32_t partition = 0; partition < kPartitions; ++partition)
      cluster.set_fact("a", partition, "layout", "sharded");
    cluster.hand_over("a", "b", 1);
    cluster.hand_over("a", "c", 2);
  }

  // The first that lies in the partition.
  static std::string key_in(uint32_t partition) {
    for (int number = 0;; ++number) {
      std::string key = "k" + std::to_string(number);
      if (shared::partition_of_bucket(bucket_of(key), kPartitions) == partition) return key;
    }
  }

  ServingCluster cluster{kPartitions};
  TestClient client = cluster.connect("b");
};

TEST_F(ShardedTenant, KeepsTheRulesOfHashTags) {
  EXPECT_EQ(client.call("SET a 1;MSET a 2 b 2;MSET {t}a 3 b{t} 4;GET a;MGET {t}a b{t};MGET a b"),
            "OK CROSSSLOT OK 1 [3 4] CROSSSLOT");
  EXPECT_EQ(client.call("MULTI;SET a 5;SET b 5;EXEC"), "OK QUEUED QUEUED CROSSSLOT");
  EXPECT_EQ(client.call("MULTI;SET a 5;DBSIZE;EXEC"), "OK QUEUED QUEUED CROSSSLOT");
  EXPECT_EQ(client.call("WATCH b;MULTI;SET a 5;EXEC"), "OK OK QUEUED CROSSSLOT");
  EXPECT_EQ(client.call("WATCH a b;MULTI;SET a 5;EXEC"), "CROSSSLOT OK QUEUED nil");
  EXPECT_TRUE(client.call("MULTI;" + repeated("INCR a", 1001) + ";EXEC").ends_with("ERR"));
  EXPECT_EQ(client.call("GET a"), "1");
}

TEST_F(ShardedTenant, KeepsAWatchWhileItUsesOtherPartitions) {
  const std::string key = key_in(0);
  const std::string transaction = "GET " + key_in(2) + ";MULTI;INCR " + key + ";PING;EXEC";
  EXPECT_EQ(client.call("WATCH " + key + ";" + transaction), "OK nil OK QUEUED QUEUED [1 PONG]");
  EXPECT_EQ(client.call("WATCH " + key), "OK");
  EXPECT_EQ(cluster.connect("b").call("INCR " + key), "2");
  EXPECT_EQ(client.call(transaction), "nil OK QUEUED QUEUED nil");
}

TEST_F(ShardedTenant, CountsListsAndFlushesEveryPartition) {
  constexpr size_t kCount = 40;
  for (size_t number = 0; number < kCount; ++number)
    client.send("SET k" + std::to_string(number) + " v");
  EXPECT_EQ(client.receive(kCount), repeated("OK", kCount, " "));
  client.send("DBSIZE;KEYS *");
  EXPECT_EQ(client.receive(), "40");
  EXPECT_EQ(client.receive_reply().items.size(), kCount);

  std::multiset<std::string> listed;
  std::string cursor = "0";
  size_t turn = 0;
  do {
    TestClient lister = cluster.connect(cluster.names()[turn++ % 3]);
    lister.send("SCAN " + cursor + " COUNT 4");
    const Reply page = lister.receive_reply();
    cursor = page.items.at(0).text;
    for (const Reply& key : page.items.at(1).items)
      listed.insert(key.text);
  } while (cursor != "0");
  EXPECT_EQ(listed.size(), kCount);
  EXPECT_EQ(std::set(listed.begin(), listed.end()).size(), kCount);
  EXPECT_EQ(client.call("SCAN x;FLUSHDB NOW;DBSIZE;FLUSHDB;DBSIZE"), "ERR ERR 40 OK 0");
}

TEST_F(ShardedTenant, SendsNoWriteBeforeThoseOfAnotherPartitionCount) {
  const std::string part = key_in(0);
  const std::string flag = key_in(2);
  EXPECT_EQ(client.call("DEL " + part + ";DEL " + flag), "0 0");
  cluster["a"].logs.set_faults({.holds_appends = true});
  const uint64_t before = cluster.executed("a");
  client.send(repeated("INCR " + part, 50) + ";SET " + flag + " 1");
  ASSERT_TRUE(eventually([&] { return cluster.executed("a") == before + 50; }));
  EXPECT_EQ(cluster.connect("b").call("INCR other{" + flag + "};GET " + flag), "1 nil");
  cluster["a"].logs.set_faults({});
  EXPECT_TRUE(client.receive(51).ends_with("49 50 OK"));
}

TEST_F(ShardedTenant, RunsThePipelineOfAClientThatClosesWithoutReading) {
  std::string script = "PING";
  for (int number = 0; number < 40; ++number)
    script += ";SET k" + std::to_string(number) + " v";
  // Writes are dropped if their owner keeps them waiting, as on a machine that stalls.
  EXPECT_TRUE(eventually([&] {
    TestClient leaver = cluster.connect("b");
    leaver.send("FLUSHDB;" + script);
    leaver.close();
    return eventually([&] { return cluster.parts("b").server.connection_count() == 1; }) &&
           client.call("DBSIZE") == "40";
  }));
}

TEST_F(ShardedTenant, DropsTheRestOfASlowPipelineWhoseClientHasClosed) {
  for (const std::string& name : cluster.names())
    cluster[name].logs.set_faults({.max_delay_ns = 20 * kNsPerMs});
  TestClient leaver = cluster.connect("b");
  leaver.send(repeated("SET " + key_in(0) + " v;SET " + key_in(1) + " v", 400) + ";SET last old");
  leaver.close();
  ASSERT_EQ(client.call("SET last new"), "OK");
  ASSERT_TRUE(eventually([&] { return cluster.parts("b").server.connection_count() == 1; }));
  EXPECT_EQ(client.call("GET last"), "new");
}

TEST_F(ShardedTenant, WaitsForItsAllowanceAndThenGetsOom) {
  const std::string set = "SET " + key_in(0) + " " + std::string(2000, 'v');
  const auto set_quota = [&](int64_t bytes) {
    cluster["a"].engine.tenants().configure({.others = {.quota_bytes = bytes, .is_sharded = true}});
  };
  set_quota(1000);
  cluster.set_fact("a", 0, "allowance", "100 100");
  // If each waited by itself, the client would stop waiting first.
  EXPECT_EQ(client.call(repeated(set, 80)), repeated("OOM", 80, " "));
  set_quota(kMiB);
  EXPECT_EQ(client.call(set), "TRYAGAIN");
  // A stalled test may raise it too late, and then tries again.
  EXPECT_TRUE(eventually([&] {
    cluster.set_fact("a", 0, "allowance", "100 100");
    client.send("DEL " + key_in(0) + ";" + set);
    client.receive();
    std::this_thread::sleep_for(std::chrono::milliseconds(50));
    cluster.set_fact("a", 0, "allowance", "100000 100");
    return client.receive() == "OK";
  }));
}

TEST_F(ShardedTenant, WaitsOutAFreezeAndTakesTheNewLayout) {
  EXPECT_EQ(client.call("GET a;MSET a 1 b 2"), "nil CROSSSLOT");
  const auto set_layout = [&](const std::string& value) {
    for (uint32_t partition = 0; partition < kPartitions; ++partition)
      cluster.set_fact(cluster.names()[partition], partition, "layout", value);
  };
  set_layout("frozen");
  client.send("SET a 0;MSET a 1 b 2;DBSIZE");
  set_layout("whole");
  EXPECT_EQ(client.receive(3), "OK OK 2");
}

}  // namespace
}  // namespace nearstore::forwarding
