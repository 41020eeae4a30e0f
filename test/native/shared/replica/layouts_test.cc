// Whole and sharded tenants, and the facts that say which a tenant is.
#include "shared/replica/effects.h"
#include "shared/replica/owned_partition.h"
#include "store/transaction/key_scan.h"

namespace nearstore::shared {
namespace {

using TenantLayouts = OwnedPartition;

TEST_F(TenantLayouts, AreServedAsTheFactSaysAndNoWriteSlipsBehindAFreeze) {
  DurabilityMarks marks;
  const auto sharded = caller(tenant_, Layout::kSharded);
  EXPECT_EQ(caller_->writer.standing(marks), Standing::kServed);
  EXPECT_EQ(sharded->writer.standing(marks), Standing::kOtherLayout);
  EXPECT_THROW(sharded->run({"set", key_in(0, "key"), "1"}), TermEnded);

  const auto freeze_meanwhile = [&](Transaction& transaction) {
    transaction.put(caller_->keyspace(), "key", {{}, "1"}, 0);
    sharded->set_fact("layout", "frozen");
  };
  EXPECT_THROW(caller_->transact(freeze_meanwhile), TermEnded);
  EXPECT_EQ(caller_->writer.standing(marks), Standing::kFrozen);
  EXPECT_EQ(marks.ticket, proposals_->last_ticket());

  sharded->set_fact("layout", "sharded");
  settle();
  restart();
  EXPECT_EQ(caller_->writer.standing(marks), Standing::kOtherLayout);
  EXPECT_EQ(caller(tenant_, Layout::kSharded)->writer.standing(marks), Standing::kServed);
}

TEST_F(TenantLayouts, RunATransactionAgainIfAFactThatItReadHasChanged) {
  const auto rival = caller(tenant_);
  std::vector<std::string> seen;
  caller_->transact([&](Transaction& transaction) {
    seen.push_back(caller_->writer.find_fact(transaction, "turn").value_or("nobody"));
    if (seen.size() == 1) rival->set_fact("turn", "rival");
    caller_->writer.set_fact(transaction, "turn", "caller");
  });
  EXPECT_EQ(seen, (std::vector<std::string>{"nobody", "rival"}));
  EXPECT_THROW(caller_->set_fact("a/b", "1"), Refusal);
}

TEST_F(TenantLayouts, LetAPartitionOfAShardedTenantReachItsOwnKeysAlone) {
  const std::string here = key_in(0, "here");
  const std::string there = key_in(1, "there");
  std::string payload(1, replication::kPayloadFormat);
  replication::EffectWriter effects(payload);
  effects.tenant(tenant_, Layout::kSharded);
  effects.version(1, 0);
  effects.put(there, 0, "2");
  Replica neighbour(owner_->host(), 1, kTestPartitions);
  owner_->insist([&](Waiter& waiter) { return neighbour.apply(payload, "there", waiter); });
  EXPECT_THROW(follower_->apply(payload), Refusal);

  const auto sharded = sharded_caller();
  sharded->run({"set", here, "1"});
  settle();
  EXPECT_EQ(refusal_of([&] { sharded->run({"get", there}); })->cause(), Refusal::Cause::kCrossSlot);
  EXPECT_EQ(sharded->run({"dbsize"}), "1");
  EXPECT_EQ(sharded->run({"keys", "*"}), "1 " + here);
  EXPECT_EQ(sharded->run({"scan", "0", "count", "100"}),
            "2 " + std::to_string(first_cursor_of(256)) + " 1 " + here);
  sharded->run({"flushdb"});
  settle();
  EXPECT_EQ(stored(*owner_, here, Layout::kSharded), std::nullopt);
  EXPECT_EQ(stored(*owner_, there, Layout::kSharded), "2");
  owner_->clear();
  EXPECT_EQ(neighbour.holdings().at(0).keys, 1);
  EXPECT_EQ(stored(*owner_, there, Layout::kSharded), "2");
}

TEST_F(TenantLayouts, KeepTheFlushOfOnePartitionThroughCollectionsAndRestarts) {
  const std::string key = key_in(0, "key");
  caller_ = sharded_caller();
  complete({"set", key, "flushed"});
  // It keeps the put's segment from being the one that is collected.
  owner_->commit(
      [&](Transaction& transaction) { transaction.put(owner_->keys, "first", {{}, "1"}, 0); });
  for (int index = 0; index < 15; ++index) {
    owner_->run(KeyLog::kBatch, [&](Transaction& transaction) {
      transaction.put(owner_->keys, transaction.keep(std::to_string(index)),
                      {{}, transaction.keep(std::string(kChunkBytes, 'x'))}, 0);
    });
  }
  owner_->store.logs.seal_all();
  complete({"flushdb"});
  complete({"set", key_in(0, "after"), "kept"});
  owner_->store.logs.seal_all();
  ASSERT_TRUE(owner_->collect_segment());
  ASSERT_TRUE(owner_->collect_segment());
  restart();
  EXPECT_EQ(stored(*owner_, key, Layout::kSharded), std::nullopt);
  EXPECT_EQ(stored(*owner_, key_in(0, "after"), Layout::kSharded), "kept");
  EXPECT_EQ(owner_->replica->holdings().at(0).keys, 1);
}

TEST_F(TenantLayouts, GiveAWholeTenantNoShardsAwayFromItsHome) {
  std::string name = "away";
  while (home_partition(name, kTestPartitions) == 0)
    name += '+';
  DurabilityMarks marks;
  const auto away = caller(name);
  EXPECT_EQ(away->writer.standing(marks), Standing::kOtherLayout);
  EXPECT_THROW(away->run({"get", "key"}), Refusal);
}

}  // namespace
}  // namespace nearstore::shared
