#include "owner_client.h"

namespace nearstore::shared {
namespace {

using NodeNames = std::vector<std::string>;

// Both have `k` = 1, which `older` holds too. Then b stops, and a writes `k` = 2.
class BrokenHistory : public testing::Test {
 protected:
  BrokenHistory() {
    cluster.start_all();
    put(cluster["a"], "deleted", "1");
    put(cluster["a"], "k", "1");
    EXPECT_TRUE(comes_to_hold(cluster["b"], "k", "1"));
    cluster.stop("b");
    older = cluster.logs.contents();
    erase(cluster["a"], "deleted");
    put(cluster["a"], "k", "2");
  }

  void await_missing(const std::string& name, const NodeNames& missing) {
    ASSERT_TRUE(eventually([&] {
      const PartitionReport report = cluster.report(name);
      return report.state == ReplicaState::kBroken && report.missing == missing;
    }));
  }

  void expect_all_to_have(const std::string& value) {
    EXPECT_EQ(get(cluster["a"], "k"), value);
    EXPECT_TRUE(comes_to_hold(cluster["b"], "k", value));
  }

  // Then b has `k` = 3 and a has `k` = 2, and both know.
  void fork() {
    cluster.stop("a");
    cluster.logs.roll_back(older);
    put(cluster.start("b"), "k", "3");
    cluster.start("a");
    cluster.await_state("a", ReplicaState::kForked);
    cluster.await_state("b", ReplicaState::kForked);
  }

  SharedCluster cluster{{"a", "b"}};
  MemoryLogs::Contents older;
};

TEST_F(BrokenHistory, ARolledBackLogWaitsForAHolderThatMayBeAhead) {
  cluster.logs.roll_back(older);
  await_missing("a", {"b"});
  EXPECT_TRUE(refuses_to_serve(cluster["a"]));
  EXPECT_NE(want_owner(cluster["a"]).value_or("").find("Kafka has lost"), std::string::npos);
  cluster.start("b");
  expect_all_to_have("2");
}

TEST_F(BrokenHistory, AReplicaThatIsBehindDoesNotWinAnEmptyLog) {
  cluster.stop("a");
  cluster.logs.roll_back();
  cluster.assign(0, {"b", "a"});
  cluster.start("b");
  await_missing("b", {"a"});
  EXPECT_TRUE(refuses_to_serve(cluster["b"]));
  cluster.start("a");
  EXPECT_EQ(get(cluster["b"], "k"), "2");
  EXPECT_EQ(get(cluster["b"], "deleted"), std::nullopt);
}

TEST_F(BrokenHistory, ANodeWithoutAReplicaDoesNotClaimAnEmptyLog) {
  cluster.stop("a");
  cluster.logs.roll_back();
  cluster.wipe("b");
  cluster.assign(0, {"b"});
  EXPECT_TRUE(refuses_to_serve(cluster.start("b")));
  await_missing("b", {"a"});
  cluster.start("a");
  EXPECT_EQ(get(cluster["b"], "k"), "2");
}

TEST_F(BrokenHistory, AnOwnerOnARolledBackLogYieldsIfItHasWrittenNothing) {
  cluster.stop("a");
  cluster.logs.roll_back(older);
  EXPECT_EQ(get(cluster.start("b"), "k"), "1");
  cluster.start("a");
  expect_all_to_have("2");
}

TEST_F(BrokenHistory, ALogThatWasWrittenPastAHeadIsNoContinuation) {
  cluster.stop("a");
  const int64_t end = cluster.logs.log(kEffectsLog).end();
  cluster.logs.roll_back(older);
  cluster.start("b");
  while (cluster.logs.log(kEffectsLog).end() <= end)
    put(cluster["b"], "k", "3");
  cluster.start("a");
  cluster.await_state("a", ReplicaState::kForked);
  EXPECT_EQ(get_local(cluster["a"], "k"), "2");
}

TEST_F(BrokenHistory, AForkStopsThePartitionUntilOneSideIsChosen) {
  fork();
  EXPECT_TRUE(refuses_to_serve(cluster["a"]));
  EXPECT_TRUE(refuses_to_serve(cluster["b"]));

  cluster["a"].partitions->accept_loss(0);
  EXPECT_EQ(get(cluster["a"], "k"), "2");
  cluster.await_state("b", ReplicaState::kSuperseded);
  EXPECT_EQ(get_local(cluster["b"], "k"), "3");
  cluster["b"].partitions->discard_replica(0);
  expect_all_to_have("2");
}

TEST_F(BrokenHistory, TheLoserKeepsItsReplicaAcrossARestartAndWhenUnlisted) {
  fork();
  cluster["a"].partitions->accept_loss(0);
  cluster.await_state("b", ReplicaState::kSuperseded);
  cluster.kill("b");
  cluster.assign(0, {"a"});
  put(cluster["a"], "k", "4");
  checkpoint(cluster, "a");
  cluster.start("b");
  cluster.await_state("b", ReplicaState::kSuperseded);
  EXPECT_EQ(get_local(cluster["b"], "k"), "3");
}

TEST_F(BrokenHistory, AReplicaThatReturnsAfterAnAcceptedLossStopsNothing) {
  cluster.stop("a");
  cluster.logs.roll_back();
  cluster.assign(0, {"b", "a"});
  cluster.start("b");
  await_missing("b", {"a"});
  EXPECT_TRUE(cluster.report("b").is_most_advanced);
  cluster["b"].partitions->accept_loss(0);
  EXPECT_EQ(get(cluster["b"], "k"), "1");

  cluster.start("a");
  cluster.await_state("a", ReplicaState::kSuperseded);
  EXPECT_EQ(get_local(cluster["a"], "k"), "2");
  EXPECT_EQ(get(cluster["b"], "k"), "1");
}

TEST_F(BrokenHistory, AnOperatorCanStartAPartitionThatNobodyHas) {
  checkpoint(cluster, "a");
  cluster.kill("a");
  cluster.wipe("a");
  cluster.wipe("b");
  MemoryLogs::Contents contents = cluster.logs.contents();
  contents.erase({Topic::kCheckpoints, 0});
  cluster.logs.roll_back(contents);
  cluster.start("a");
  cluster.start("b");
  await_missing("a", {});
  EXPECT_TRUE(refuses_to_serve(cluster["a"]));
  cluster["a"].partitions->accept_loss(0);
  EXPECT_EQ(get(cluster["a"], "k"), std::nullopt);
  put(cluster["a"], "k", "5");
  expect_all_to_have("5");
}

TEST(EmptiedLog, ALoneMemberWritesItBackBeforeItsNextWrite) {
  SharedCluster cluster({"a"});
  cluster.start_all();
  put(cluster["a"], "orders", "41");
  cluster.logs.roll_back();
  EXPECT_EQ(get(cluster["a"], "orders"), "41");
  put(cluster["a"], "more", "1");

  cluster.kill("a");
  cluster.wipe("a");
  EXPECT_EQ(get(cluster.start("a"), "orders"), "41");
}

TEST(EmptiedLog, AReplicaBuiltFromARestoreDropsAnUnfinishedTransaction) {
  bool starts_whole = false;
  SharedCluster cluster({"a", "b"}, {.on_start = [&](SharedCluster::Node& node) {
                          starts_whole = node.partitions->serves_local_reads(0);
                        }});
  cluster.start_all();
  put(cluster["a"], "k", "1");
  cluster["a"].logs.set_faults({.holds_acks = true});
  begin_large_put(cluster["a"]);
  ASSERT_TRUE(eventually([&] { return cluster.report("b").bytes_since_checkpoint > 50'000; }));
  cluster.kill("a");
  cluster.logs.roll_back();
  cluster.assign(0, {"b", "a"});
  cluster.wipe("a");
  cluster.start("a");
  ASSERT_TRUE(comes_to_hold(cluster["a"], "k", "1"));

  // While a transaction is unfinished, the pool's position stays before it.
  cluster.kill("a");
  cluster.start("a");
  EXPECT_TRUE(starts_whole);
  EXPECT_EQ(get(cluster["b"], "large0"), std::nullopt);
}

TEST(EmptiedLog, AnIdlePartitionIsWrittenBackWithNoRequest) {
  SharedCluster cluster({"a", "b"});
  cluster.start_all();
  put(cluster["a"], "k", "1");
  cluster.logs.roll_back();
  EXPECT_TRUE(eventually([&] { return cluster.logs.log(kCheckpointsLog).end() > 0; }));
}

TEST(EmptiedLog, AnAcknowledgementFromBeforeTheLossReleasesNothing) {
  SharedCluster cluster({"a", "b"});
  cluster.start_all();
  put(cluster["a"], "k", "1");
  ASSERT_TRUE(comes_to_hold(cluster["b"], "k", "1"));
  cluster["b"].logs.set_faults({.holds_reads = true});
  const MemoryLogs::Contents older = cluster.logs.contents();
  cluster["a"].logs.set_faults({.holds_acks = true});
  const OwnerCall call = begin_put(cluster["a"], "k", "unheard");
  ASSERT_TRUE(eventually([&] {
    return std::ranges::any_of(cluster.logs.log(kEffectsLog).records, [](const auto& record) {
      return record->find("unheard") != std::string::npos;
    });
  }));
  cluster.logs.roll_back(older);
  cluster["b"].logs.set_faults({});

  EXPECT_EQ(get(cluster["b"], "k"), "1");
  cluster["a"].logs.set_faults({});
  EXPECT_FALSE(call.succeeds());
}

}  // namespace
}  // namespace nearstore::shared
