// Quotas and the pool's room, which only the owner decides on.
#include "shared/replica/owned_partition.h"

namespace nearstore::shared {
namespace {

class SharedRoom : public OwnedPartition {
 protected:
  // With a key of one letter, it counts for 1,000 bytes.
  const std::string value_ = std::string(959, 'v');

  Account& account() { return owner_->account(tenant_); }
  void put_on_node(ReplicaNode& node, std::string_view key, std::string_view value) {
    Keyspace& keyspace = node.account(tenant_).keyspace(Scope::kNode);
    node.commit([&](Transaction& transaction) { transaction.put(keyspace, key, {{}, value}, 0); });
  }
  // Returns why it ended.
  std::string fill_node_scope(ReplicaNode& node) {
    return message_of([&] {
      for (int index = 0;; ++index)
        put_on_node(node, std::to_string(index), std::string(60'000, 'n'));
    });
  }
  std::string fill_shared_scope() {
    return message_of([&] {
      for (int index = 0;; ++index) {
        while (!run({"set", std::to_string(index), std::string(60'000, 's')}))
          pass_one();
      }
    });
  }
};

TEST_F(SharedRoom, CountsPendingWritesAndTheNodeScopeAgainstAQuota) {
  account().bytes.set_limit(3000);
  put_on_node(*owner_, "n", value_);
  EXPECT_EQ(run({"mset", "a", value_, "b", value_}), "OK");
  const Ticket ticket = proposals_->last_ticket();
  const std::string message =
      "tenant " + tenant_ +
      " is at its quota of bytes: 3000 B of 3000 B are in use, and this write needs 1000 B more";
  EXPECT_EQ(message_of([&] { run({"set", "c", value_}); }), message);
  EXPECT_EQ(caller_->marks.ticket, ticket);
  EXPECT_EQ(proposals_->last_ticket(), ticket);
  EXPECT_EQ(message_of([&] { put_on_node(*owner_, "m", value_); }), message);

  EXPECT_EQ(run({"set", "a", value_}), "OK");
  run({"del", "b"});
  EXPECT_EQ(run({"set", "c", value_}), "OK");
  settle();
  follower_->account(tenant_).bytes.set_limit(2000);
  EXPECT_THROW(put_on_node(*follower_, "n", "1"), Refusal);
  follower_->replica.reset();
  EXPECT_NO_THROW(put_on_node(*follower_, "n", "1"));
}

TEST_F(SharedRoom, CountsKeysAndLetsALoadPassTheQuota) {
  account().keys.set_limit(1);
  run({"set", "a", "1"});
  EXPECT_EQ(message_of([&] { run({"set", "b", "1"}); }),
            "tenant " + tenant_ + " is at its quota of 1 keys");
  caller_->transact([&](Transaction& transaction) {
    transaction.ignore_quota();
    transaction.put(caller_->keyspace(), "b", {{}, "1"}, 0);
  });
  EXPECT_EQ(run({"incr", "b"}), "2");
}

TEST_F(SharedRoom, KeepsALargeValueThatPassesTheQuotaOutOfTheLog) {
  account().bytes.set_limit(100'000);
  const CommandRequest request = caller_->request_of({"set", "key", std::string(200'000, 'x')});
  EXPECT_TRUE(caller_->writer.stage(request.arguments()[2].blob, *caller_->woken));
  EXPECT_THROW(caller_->run_request(request), Refusal);
  EXPECT_EQ(settle(), 0);
}

TEST_F(SharedRoom, HoldsAShardedTenantToItsAllowanceAndNotesWhatItWants) {
  caller_ = sharded_caller();
  const auto set = [&](const std::string& key) {
    return run({"set", "{" + key_in(0, "t") + "}" + key, "1"});
  };
  EXPECT_EQ(set("a"), "OK");
  account().bytes.set_limit(kMiB);
  EXPECT_EQ(set("a"), "OK");
  EXPECT_EQ(refusal_of([&] { set("b"); })->cause(), Refusal::Cause::kNoAllowance);
  const Replica::Holding holding = owner_->replica->holdings().at(0);
  EXPECT_EQ(holding.layout, Layout::kSharded);
  EXPECT_EQ(holding.wanted_bytes, 2 * holding.bytes);
  caller_->set_fact("allowance", std::to_string(holding.wanted_bytes) + " 0");
  EXPECT_EQ(owner_->replica->holdings().at(0).wanted_bytes, 0);
  EXPECT_EQ(set("b"), "OK");
  EXPECT_THROW(set("c"), Refusal);
}

TEST_F(SharedRoom, KeepsThePoolsReserveForSmallTenants) {
  owner_->store.accounts.keep_reserve();
  EXPECT_NE(fill_shared_scope().find("are reserved for tenants that hold at most"),
            std::string::npos);
  EXPECT_EQ(caller(other_tenant_)->run({"set", "key", std::string(60'000, 'x')}), "OK");
}

TEST_F(SharedRoom, IsReservedSoThatAFullOwnerStillAppliesDeletesAndGoesOn) {
  for (const char* key : {"a", "b", "c"})
    run({"set", key, std::string(60'000, 's')});
  EXPECT_TRUE(fill_node_scope(*owner_).starts_with("the pool is full"));
  settle();
  EXPECT_TRUE(fill_shared_scope().starts_with("the pool is full"));
  EXPECT_LE(owner_->store.accounts.used_bytes(), owner_->store.accounts.capacity_bytes() + 1000);
  for (int round = 0; round < 100; ++round)
    complete({"set", "a", std::string(60'000, static_cast<char>(round))});

  // The delete may be answered before its room is free.
  EXPECT_EQ(run({"del", "b"}), "1");
  const std::vector<std::string> write = {"set", "d", std::string(60'000, 's')};
  EXPECT_EQ(run(write), std::nullopt);
  settle();
  EXPECT_EQ(run(write), "OK");
}

TEST_F(SharedRoom, RunsOutAtAFollowerWhichThenClearsItsReplica) {
  fill_node_scope(*follower_);
  const int64_t used_bytes = follower_->store.accounts.used_bytes();
  EXPECT_EQ(refusal_of([&] {
              for (int index = 0; index < 20; ++index)
                complete({"set", std::to_string(index), std::string(60'000, 's')});
            })->cause(),
            Refusal::Cause::kOutOfSpace);
  EXPECT_GT(follower_->replica->size_bytes(), 0);
  follower_->clear();
  EXPECT_EQ(follower_->replica->position(), "");
  EXPECT_LT(follower_->store.accounts.used_bytes(), used_bytes);
}

TEST(UseElsewhere, CountsInTheNodeScopeEvenIfItIsKnownBeforeTheAccount) {
  MemoryMedia media(Device::kPmem);
  Engine engine(media, {});
  engine.recover();
  Tenant& tenant = engine.tenants().named("shop");
  tenant.set_limits({.quota_bytes = 1000});
  tenant.set_use_elsewhere(1000, 1);
  Keyspace& keyspace = engine.account_of(tenant).keyspace(Scope::kNode);
  EXPECT_THROW(write_key(engine.store(), keyspace, "key", "value"), Refusal);
  tenant.set_use_elsewhere(900, 1);
  EXPECT_NO_THROW(write_key(engine.store(), keyspace, "key", "value"));
}

}  // namespace
}  // namespace nearstore::shared
