#pragma once

#include "fixtures/tiered_store.h"
#include "shared/replica/proposals.h"
#include "shared/replica/replica.h"
#include "store/metadata/tenant_names.h"

namespace nearstore::shared {

constexpr uint32_t kTestPartitions = 2;

// A name that starts so, and whose home is partition 0.
inline std::string tenant_at_home(std::string name) {
  while (home_partition(name, kTestPartitions) != 0)
    name += '+';
  return name;
}

// A key of a sharded tenant that lies in this partition.
inline std::string key_in(uint32_t partition, std::string key) {
  while (partition_of_bucket(bucket_of(key), kTestPartitions) != partition)
    key += '+';
  return key;
}

inline void attach_tier(Store& store, TierDisk& disk) {
  const Tier::Settings settings{1, 1, "memory", 7, disk.capacity_bytes, disk.bytes.size()};
  store.tiers.add(std::make_unique<Tier>(settings, std::make_unique<MemoryTier>(disk),
                                         store.tiers.recovered[1]));
}

// A store with no threads, and its replica of partition 0.
class ReplicaNode : public SteppedStore {
 public:
  explicit ReplicaNode(Media& media, const std::function<void(Store&)>& attach_tiers = nullptr)
      : SteppedStore(media) {
    for (const auto& [name, id] : read_tenant_names(store))
      name_account(name, id);
    if (attach_tiers) attach_tiers(store);
    other_work = [this] { run_tier_reads(); };
    replica.emplace(host(), 0, kTestPartitions);
  }
  ~ReplicaNode() {
    store.tiers.stop_readers();
    store.pool.free_segments.set_exhausted(true);
  }

  Replica::Host host() {
    return {store, [this](std::string_view name) -> Account& { return account(name); },
            [](int64_t, Waiter& waiter) { waiter.wake(); }};
  }
  Account& account(std::string_view name) {
    const auto known = accounts_.find(name);
    return known != accounts_.end() ? *known->second
                                    : name_account(name, add_tenant_name(store, name));
  }
  Keyspace& keyspace(std::string_view tenant, Layout layout) {
    return store.accounts.replicas_of(account(tenant),
                                      layout == Layout::kWhole ? kWholeReplicas : kShardedReplicas);
  }

  // Does what the store's threads would until the step is done.
  void insist(const std::function<bool(Waiter&)>& step) {
    for (int tries = 0; !step(*woken); ++tries) {
      if (tries == 10'000) throw std::logic_error("a replica waits without end");
      store.pool.free_segments.set_exhausted(false);
      collector.step();
      other_work();
    }
  }
  void apply(std::string_view payload, std::string_view position = "here") {
    insist([&](Waiter& waiter) { return replica->apply(payload, position, waiter); });
  }
  void clear() {
    insist([&](Waiter& waiter) { return replica->clear(waiter); });
  }
  std::shared_ptr<Proposals> own() { return replica->begin_proposing(read_fake_time_ms, *woken); }

  // To the other tier. False if the key has no value that can move.
  bool move(Keyspace& keys, std::string_view key) {
    const HashedKey hashed = keys.hash(key);
    const std::optional<Located> located =
        locate(store, object_id_of(keys, *hashed.shard, hashed.hash));
    Mover mover(store, {[this] { collector.step(); }, [] {}, [](const Object&, TierIndex) {},
                        [](ObjectId) {}});
    if (!located || !mover.begin(*located, located->object.tier == 0 ? 1 : 0)) return false;
    mover.finish();
    return true;
  }

  const std::shared_ptr<Flag> woken = std::make_shared<Flag>();
  std::optional<Replica> replica;

 private:
  Account& name_account(std::string_view name, uint32_t id) {
    Account& named = store.accounts.of(id);
    named.tenant_name = name;
    accounts_.emplace(name, &named);
    return named;
  }

  std::map<std::string, Account*, std::less<>> accounts_;
};

}  // namespace nearstore::shared
