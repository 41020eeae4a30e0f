// A loss that one partition shows keeps another from being claimed on a log that looks whole.
#include "owner_client.h"

namespace nearstore::shared {
namespace {

const uint32_t kShop = home_partition("shop", 2);
const uint32_t kOther = 1 - kShop;

// Node c alone has `k` = "new", and is dead. Only a's replica of the other partition shows that
// Kafka has gone back.
class UnheardHolder : public testing::Test {
 protected:
  UnheardHolder() {
    cluster.assign(kShop, {"c"});
    cluster.assign(kOther, {"a"});
    cluster.start_all();
    put(cluster["c"], "k", "old");
    const MemoryLogs::Contents older = cluster.logs.contents();
    put(cluster["c"], "k", "new");
    cluster.kill("c");
    cluster["a"].partitions->checkpoint(kOther);
    EXPECT_TRUE(eventually([&] { return cluster.report("a", kOther).checkpoints > 0; }));
    const uint64_t epoch = cluster.report("a", kOther).epoch;
    cluster.logs.roll_back(older);
    EXPECT_TRUE(eventually([&] { return cluster.report("a", kOther).epoch > epoch; }));
  }

  void expect_to_wait_for_c(const std::string& name) {
    cluster.assign(kShop, {name, "c"});
    cluster.await_state(name, ReplicaState::kBroken, kShop);
    EXPECT_EQ(cluster.report(name, kShop).missing, std::vector<std::string>{"c"});
    EXPECT_TRUE(refuses_to_serve(cluster[name]));
  }

  SharedCluster cluster{{"a", "b", "c"}, {.partitions = 2}};
};

TEST_F(UnheardHolder, IsWaitedForAndItsWritesWin) {
  expect_to_wait_for_c("a");
  cluster.start("c");
  EXPECT_EQ(get(cluster["a"], "k"), "new");
}

TEST_F(UnheardHolder, IsWaitedForByANodeThatHasNotSeenTheLossUntilAnOperatorAcceptsIt) {
  expect_to_wait_for_c("b");
  cluster["b"].partitions->accept_loss(kShop);
  put(cluster["b"], "k", "newest");
  cluster.start("c");
  cluster.await_state("c", ReplicaState::kSuperseded, kShop);
  EXPECT_EQ(get(cluster["b"], "k"), "newest");
}

TEST_F(UnheardHolder, IsStillWaitedForByAReplicaThatPlacementHasPassedOver) {
  cluster.assign(kShop, {"a", "b", "c"});
  cluster.await_state("a", ReplicaState::kBroken, kShop);
  cluster.assign(kShop, {"b", "a", "c"});
  cluster.await_state("b", ReplicaState::kBroken, kShop);
  ASSERT_EQ(cluster.report("a", kShop).state, ReplicaState::kBroken);
  cluster.start("c");
  EXPECT_TRUE(comes_to_hold(cluster["a"], "k", "new"));
}

TEST_F(UnheardHolder, IsNotWaitedForOnceItHasAnswered) {
  cluster.assign(kShop, {"c", "a"});
  EXPECT_EQ(get(cluster.start("c"), "k"), "new");
  ASSERT_TRUE(comes_to_hold(cluster["a"], "k", "new"));
  ASSERT_TRUE(eventually([&] { return cluster["a"].partitions->unheard_nodes().empty(); }));
  cluster.kill("c");
  EXPECT_EQ(get(cluster["a"], "k"), "new");
}

}  // namespace
}  // namespace nearstore::shared
