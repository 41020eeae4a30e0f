#include "shared/replica/owned_partition.h"

namespace nearstore::shared {
namespace {

class ReplicaDumps : public OwnedPartition {
 protected:
  // Returns how many payloads it took.
  int rebuild_follower(Replica::Dump& dump) {
    follower_->clear();
    int payloads = 0;
    while (!dump.is_done()) {
      const std::optional<std::string> payload = dump.next(*owner_->woken);
      if (payload) follower_->apply(*payload);
      payloads += payload ? 1 : 0;
    }
    return payloads;
  }
};

TEST_F(ReplicaDumps, ShowTheReplicaAsItWasWhenOpenedWithItsExpiredKeys) {
  complete({"mset", "changed", "old", "deleted", "old"});
  complete({"set", "expired", "old", "px", "1"});
  fake_time_ms += 10;
  const std::unique_ptr<Replica::Dump> dump = owner_->replica->dump(*owner_->woken);
  complete({"mset", "changed", "new", "added", "new"});
  complete({"del", "deleted"});
  complete({"flushdb"});
  rebuild_follower(*dump);
  for (const char* key : {"changed", "deleted", "expired"})
    EXPECT_EQ(stored(*follower_, key), "old") << key;
  EXPECT_EQ(stored(*follower_, "added"), std::nullopt);
}

TEST_F(ReplicaDumps, PutManyTenantsInOnePayload) {
  constexpr int kTenants = 100;
  for (int index = 0; index < kTenants; ++index)
    caller(tenant_at_home(std::to_string(index)), Layout::kWhole, ChannelId{})
        ->run({"set", "key", "1"});
  settle();
  EXPECT_LT(rebuild_follower(*owner_->replica->dump(*owner_->woken)), kTenants / 4);
  EXPECT_EQ(follower_->replica->holdings().size(), kTenants);
}

TEST_F(ReplicaDumps, SlowDownThePayloadsThatOutrunThem) {
  constexpr int kKeys = 60;
  const auto write_all = [&](char letter) {
    for (int index = 0; index < kKeys; ++index)
      complete({"set", std::to_string(index), std::string(60'000, letter)});
  };
  write_all('a');
  const std::unique_ptr<Replica::Dump> dump = owner_->replica->dump(*owner_->woken);
  std::vector<std::string> payloads;
  owner_->other_work = [&] {
    if (std::optional<std::string> payload = dump->next(*owner_->woken))
      payloads.push_back(*payload);
  };
  write_all('b');
  EXPECT_GT(payloads.size(), 2);
  follower_->clear();
  while (!dump->is_done())
    owner_->other_work();
  for (const std::string& payload : payloads)
    follower_->apply(payload);
  for (int index = 0; index < kKeys; ++index)
    EXPECT_TRUE(stored(*follower_, std::to_string(index)) == std::string(60'000, 'a'));
}

TEST_F(ReplicaDumps, FailOnceTheirReplicaIsCleared) {
  complete({"set", "key", "1"});
  const std::unique_ptr<Replica::Dump> dump = follower_->replica->dump(*follower_->woken);
  follower_->clear();
  EXPECT_THROW(dump->next(*follower_->woken), Refusal);
}

}  // namespace
}  // namespace nearstore::shared
