#include "owner_client.h"

namespace nearstore::shared {
namespace {

const std::string kPage(50 * kKiB, 'p');

void put_pages(SharedCluster::Node& node, int count) {
  for (int index = 0; index < count; ++index)
    put(node, "page" + std::to_string(index), kPage);
}

// Fills the pool with keys of the node scope, or deletes them again.
void set_full(SharedCluster::Node& node, bool is_full) {
  Keyspace& keys =
      node.engine.account_of(node.engine.tenants().named("hoarder")).keyspace(Scope::kNode);
  Transaction transaction(node.engine.store());
  if (!is_full) {
    EXPECT_TRUE(eventually([&] {
      return transaction.run_unattended(KeyLog::kBatch, [&] { transaction.flush(keys); });
    }));
    return;
  }
  try {
    for (int index = 0;; ++index) {
      const std::string key = std::to_string(index);
      transaction.run_unattended(KeyLog::kBatch,
                                 [&] { transaction.put(keys, key, {{}, kPage}, 0); });
    }
  } catch (const Refusal& refusal) {
    EXPECT_EQ(refusal.cause(), Refusal::Cause::kOutOfSpace);
  }
}

void put_damaged_value(SharedCluster& cluster, const std::string& name) {
  put(cluster[name], "k", "a value that rots");
  ASSERT_TRUE(comes_to_hold(cluster[name], "k", "a value that rots"));
  MemoryMedia& media = cluster.media_of(name);
  const std::string_view pool(media.data(), media.size_bytes());
  media.write(pool.find("that rots"), {"!"});
}

// A second reader would fetch again all that the first had fetched ahead.
TEST(Replicas, OneIsBuiltFromAWholeLogWithOneReader) {
  SharedCluster cluster({"a", "b"});
  cluster.assign(0, {"a"});
  cluster.start_all();
  put(cluster["a"], "k", "1");
  cluster.assign(0, {"a", "b"});
  ASSERT_TRUE(comes_to_hold(cluster["b"], "k", "1"));
  EXPECT_EQ(cluster["b"].logs.reader_count, 1U);
}

TEST(Replicas, OneIsBuiltFromACheckpointAndTheLogAfterIt) {
  SharedCluster cluster({"a", "b"});
  cluster.assign(0, {"a"});
  cluster.start_all();
  put_pages(cluster["a"], 20);
  // A write is answered before the owner applies and counts it.
  const auto unsealed_bytes = [&] { return cluster.report("a").bytes_since_checkpoint; };
  EXPECT_TRUE(eventually([&] { return unsealed_bytes() > 20 * kPage.size(); }));
  checkpoint(cluster, "a");
  EXPECT_TRUE(eventually([&] { return unsealed_bytes() < kPage.size(); }));
  erase(cluster["a"], "page3");
  put(cluster["a"], "after", "1");
  EXPECT_FALSE(cluster["b"].partitions->serves_local_reads(0));

  cluster.assign(0, {"a", "b"});
  ASSERT_TRUE(comes_to_hold(cluster["b"], "after", "1"));
  EXPECT_EQ(get_local(cluster["b"], "page19"), kPage);
  EXPECT_EQ(get_local(cluster["b"], "page3"), std::nullopt);
}

TEST(Replicas, KafkaAloneRebuildsEmptyDisks) {
  SharedCluster cluster({"a"});
  cluster.start_all();
  put_pages(cluster["a"], 10);
  checkpoint(cluster, "a");
  const int64_t first_checkpoint_end = cluster.logs.log(kCheckpointsLog).end();
  put(cluster["a"], "k", "1");
  checkpoint(cluster, "a");
  EXPECT_TRUE(
      eventually([&] { return cluster.logs.log(kCheckpointsLog).first >= first_checkpoint_end; }));
  put(cluster["a"], "k", "2");
  cluster.kill("a");
  cluster.wipe("a");
  EXPECT_EQ(get(cluster.start("a"), "k"), "2");
  EXPECT_EQ(get(cluster["a"], "page9"), kPage);
}

TEST(Replicas, NothingIsTrimmedBehindASealThatDidNotCount) {
  SharedCluster cluster({"a", "b"});
  cluster.start_all();
  put_pages(cluster["a"], 2);
  cluster.network.cut("a", "b");
  cluster["a"].logs.set_faults({.holds_reads = true, .holds_appends = true});
  cluster["a"].partitions->checkpoint(0);
  put(cluster["b"], "k", "1");
  // Its term goes on, since it learns nothing of the claim.
  cluster["a"].logs.set_faults({.holds_reads = true});
  ASSERT_TRUE(eventually([&] { return !cluster["a"].partitions->term(0); }));
  EXPECT_GT(cluster.logs.log(kCheckpointsLog).end(), 0);
  EXPECT_EQ(cluster.logs.log(kEffectsLog).first, 0);
  EXPECT_EQ(cluster.report("a").checkpoints, 0);
}

TEST(Replicas, OneThatFellBehindATrimIsBuiltAgainWithNoOtherNode) {
  SharedCluster cluster({"a", "b"});
  cluster.start_all();
  put(cluster["a"], "deleted", "1");
  ASSERT_TRUE(comes_to_hold(cluster["b"], "deleted", "1"));
  cluster.stop("b");
  erase(cluster["a"], "deleted");
  put(cluster["a"], "k", "1");
  checkpoint(cluster, "a");
  cluster.kill("a");
  EXPECT_EQ(get(cluster.start("b"), "k"), "1");
  EXPECT_EQ(get(cluster["b"], "deleted"), std::nullopt);
}

TEST(Replicas, AnOwnerWritesACheckpointForANodeThatFindsNone) {
  SharedCluster cluster({"a", "b"});
  cluster.assign(0, {"a"});
  cluster.start_all();
  put(cluster["a"], "k", "1");
  checkpoint(cluster, "a");
  MemoryLogs::Contents contents = cluster.logs.contents();
  contents.erase({Topic::kCheckpoints, 0});
  cluster.logs.roll_back(contents);
  cluster.assign(0, {"a", "b"});
  EXPECT_TRUE(comes_to_hold(cluster["b"], "k", "1"));
}

TEST(Replicas, OneThatIsNotListedStaysUntilAListedNodeHasIt) {
  SharedCluster cluster({"a", "b", "c"});
  cluster.assign(0, {"a", "b"});
  cluster.start_all();
  put(cluster["a"], "k", "1");
  ASSERT_TRUE(comes_to_hold(cluster["b"], "k", "1"));
  cluster.kill("a");
  cluster["c"].logs.set_faults({.holds_reads = true});
  cluster.assign(0, {"c"});
  std::this_thread::sleep_for(std::chrono::nanoseconds(quick_timings().claim_wait_ns));
  EXPECT_EQ(get_local(cluster["b"], "k"), "1");

  cluster["c"].logs.set_faults({});
  cluster.await_state("b", ReplicaState::kAbsent);
  EXPECT_TRUE(eventually([&] { return cluster.report("b").size_bytes == 0; }));
  EXPECT_EQ(get(cluster["c"], "k"), "1");
}

TEST(Replicas, AFullFollowerGivesUpAndServesOnceItIsEmptied) {
  SharedCluster cluster({"a", "b"});
  cluster.start_all();
  set_full(cluster["b"], true);
  put_pages(cluster["a"], 70);
  cluster.await_state("b", ReplicaState::kNoRoom);
  EXPECT_TRUE(eventually([&] { return cluster.report("b").size_bytes == 0; }));
  EXPECT_FALSE(cluster["b"].partitions->serves_local_reads(0));
  put(cluster["a"], "k", "1");

  cluster.kill("a");
  EXPECT_NE(want_owner(cluster["b"]).value_or("").find("no room"), std::string::npos);
  set_full(cluster["b"], false);
  EXPECT_EQ(get(cluster["b"], "k"), "1");
  EXPECT_EQ(get(cluster["b"], "page69"), kPage);
}

TEST(Replicas, AFullFollowerKeepsWhatMayBeTheOnlyCopy) {
  SharedCluster cluster({"a", "b"});
  cluster.start_all();
  put(cluster["a"], "k", "1");
  ASSERT_TRUE(comes_to_hold(cluster["b"], "k", "1"));
  set_full(cluster["b"], true);
  cluster["b"].logs.set_faults({.holds_reads = true});
  put_pages(cluster["a"], 70);
  cluster.kill("a");
  cluster["b"].logs.set_faults({});
  cluster.await_state("b", ReplicaState::kNoRoom);
  EXPECT_TRUE(refuses_to_serve(cluster["b"]));
  EXPECT_EQ(get_local(cluster["b"], "k"), "1");

  set_full(cluster["b"], false);
  EXPECT_EQ(get(cluster["b"], "page69"), kPage);
}

TEST(Replicas, AFullNodeStillClaimsReadsAndDeletes) {
  SharedCluster cluster({"a", "b"});
  cluster.start_all();
  put_pages(cluster["a"], 10);
  ASSERT_TRUE(comes_to_hold(cluster["b"], "page9", kPage));
  set_full(cluster["b"], true);
  cluster.kill("a");
  EXPECT_EQ(get(cluster["b"], "page9"), kPage);
  erase(cluster["b"], "page9");
  EXPECT_TRUE(comes_to_hold(cluster["b"], "page9", std::nullopt));
}

TEST(Replicas, OneWithADamagedValueIsBuiltAgain) {
  SharedCluster cluster({"a", "b"});
  cluster.start_all();
  put_damaged_value(cluster, "a");
  cluster["a"].partitions->checkpoint(0);
  cluster.await_state("a", ReplicaState::kDamaged);
  EXPECT_EQ(get(cluster["a"], "k"), "a value that rots");
}

TEST(Replicas, ASoleHolderServesOnAndSaysWhyItsCheckpointFails) {
  SharedCluster cluster({"a"});
  cluster.start_all();
  put_damaged_value(cluster, "a");
  EXPECT_TRUE(eventually([&] {
    cluster["a"].partitions->checkpoint(0);
    return cluster.report("a").trouble.find("checkpoint has failed") != std::string::npos;
  }));
  EXPECT_EQ(cluster.report("a").state, ReplicaState::kOwning);
  erase(cluster["a"], "k");
  checkpoint(cluster, "a");
  EXPECT_TRUE(eventually([&] { return cluster.report("a").trouble.empty(); }));
}

TEST(Replicas, AFollowerWhosePoolFailsDoesNotStopThePartition) {
  SharedCluster cluster({"a", "b"});
  cluster.start_all();
  cluster.media_of("b").fails_once = true;
  put_pages(cluster["a"], 30);
  cluster.await_state("b", ReplicaState::kDamaged);
  EXPECT_FALSE(cluster["b"].partitions->serves_local_reads(0));
  put(cluster["a"], "k", "1");
  cluster.kill("b");
  EXPECT_TRUE(comes_to_hold(cluster.start("b"), "k", "1"));
}

}  // namespace
}  // namespace nearstore::shared
