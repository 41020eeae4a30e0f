#include <gtest/gtest.h>

#include <thread>

#include "fixtures/memory_media.h"
#include "fixtures/stepped_store.h"
#include "store/gc/housekeeper.h"
#include "types/string.h"

namespace nearstore {
namespace {

using Cause = Refusal::Cause;

std::optional<Cause> refusal_of(const std::function<void()>& request) {
  try {
    request();
  } catch (const Refusal& refusal) {
    return refusal.cause();
  }
  return std::nullopt;
}

size_t slot_count(const Keyspace& keyspace) {
  size_t count = 0;
  for (const Shard& shard : keyspace.shards)
    count += shard.table.size();
  return count;
}

TEST(InteractiveTransaction, GivesUpItsThreadWhileABatchOneHoldsItsShard) {
  MemoryMedia media(Device::kPmem);
  SteppedStore store(media);
  Keyspace& others_keys = store.store.accounts.of(kDefaultTenantId + 1).keyspace(Scope::kNode);
  const auto woken = std::make_shared<Flag>();
  Transaction interactive(store.store);
  DurabilityMarks marks;
  const auto can_read = [&](Keyspace& keys) {
    return interactive.run({KeyLog::kInteractive, marks, *woken},
                           [&] { interactive.find(keys, "key"); });
  };

  store.run(KeyLog::kBatch, [&](Transaction& batch) {
    batch.flush(store.keys);
    EXPECT_TRUE(can_read(others_keys));
    EXPECT_FALSE(can_read(store.keys));
    EXPECT_FALSE(woken->take());
  });
  EXPECT_TRUE(woken->take());
  EXPECT_TRUE(can_read(store.keys));
}

TEST(Expiry, HoldsWhenTheClockStepsBack) {
  MemoryMedia media(Device::kPmem);
  std::optional<SteppedStore> store(std::in_place, media);
  fake_time_ms = 1000;
  store->put("read", "value", 2000);
  store->put("swept", "value", 2000);
  store->put("later", "value", 2001);
  fake_time_ms = 2000;
  EXPECT_EQ(store->get("read"), std::nullopt);
  store->sweep_expired();
  fake_time_ms = 1000;
  for (int start = 0; start < 2; ++start, store.emplace(media)) {
    EXPECT_EQ(store->get("read"), std::nullopt);
    EXPECT_EQ(store->get("swept"), std::nullopt);
    EXPECT_EQ(store->get("later"), "value");
  }
}

TEST(FailedMedium, AcknowledgesNothingMoreEvenIfItRecovers) {
  for (const Device device : {Device::kPmem, Device::kDisk}) {
    MemoryMedia media(device);
    SteppedStore store(media);
    store.put("safe", "value");
    media.fails_once = true;
    EXPECT_EQ(refusal_of([&] { store.put("doubtful", "value"); }), Cause::kInputOutput);
    EXPECT_EQ(refusal_of([&] { store.get("doubtful"); }), Cause::kInputOutput);
    EXPECT_EQ(refusal_of([&] { store.put("later", "value"); }), Cause::kInputOutput);
    EXPECT_EQ(refusal_of([&] { store.remove("safe"); }), Cause::kInputOutput);
    EXPECT_EQ(refusal_of([&] { store.upload(std::string(kMiB, 'x')); }), Cause::kInputOutput);
    EXPECT_EQ(store.get("safe"), "value");
  }
}

TEST(FailedMedium, WakesAndRefusesWhoeverWaitsForAGroupCommit) {
  MemoryMedia media(Device::kDisk);
  Store store(media, {});
  ASSERT_TRUE(recover(store, {}).empty());
  const auto woken = std::make_shared<Flag>();
  DurabilityMarks marks;
  Transaction transaction(store);
  ASSERT_TRUE(transaction.run({KeyLog::kInteractive, marks, *woken}, [&] {
    transaction.put(store.accounts.of(kDefaultTenantId).keyspace(Scope::kNode), "key",
                    {{}, "value"}, 0);
  }));
  media.fails_once = true;
  ASSERT_FALSE(store.logs.await(marks, *woken));
  woken->wait();
  EXPECT_EQ(refusal_of([&] { store.logs.await(marks, *woken); }), Cause::kInputOutput);
}

TEST(StalledBlob, KeepsItsSpaceWithinTheLimit) {
  MemoryMedia media(Device::kPmem);
  SteppedStore store(media, {.stall_limit_ns = 3600 * kNsPerSecond});
  const std::string bytes(4 * kMiB, 'x');
  const Value upload = store.upload(bytes);
  EXPECT_EQ(refusal_of([&] { store.put("other", bytes); }), Cause::kOutOfSpace);
  store.commit([&](Transaction& transaction) { transaction.put(store.keys, "key", upload, 0); });
  EXPECT_TRUE(store.get("key") == bytes);
}

TEST(StalledBlob, GivesWayToAWriteUnlessAKeyHoldsIt) {
  MemoryMedia media(Device::kPmem);
  SteppedStore store(media, {.stall_limit_ns = 0});
  const std::string bytes(2 * kMiB, 'x');
  store.put("held", bytes);
  store.put("deleted", bytes);
  Value download;
  store.commit([&](Transaction& transaction) {
    download = transaction.value_of(transaction.find(store.keys, "deleted").value());
  });
  store.remove("deleted");
  const Value upload = store.upload(bytes);

  store.put("newcomer", bytes);
  char byte = 0;
  EXPECT_EQ(refusal_of([&] { download.copy_to(&byte, 0, 1); }), Cause::kTryAgain);
  const auto put = [&](Transaction& transaction) { transaction.put(store.keys, "key", upload, 0); };
  EXPECT_EQ(refusal_of([&] { store.commit(put); }), Cause::kTryAgain);
  EXPECT_TRUE(store.get("held") == bytes);
  store.remove("held");
  store.remove("newcomer");
  EXPECT_EQ(store.store.accounts.used_bytes(), 0);
}

TEST(Tombstone, OutlivesItsPutAndThenLeavesTheIndex) {
  MemoryMedia media(Device::kPmem);
  std::optional<SteppedStore> store(std::in_place, media);
  // The ballast makes the put's segment the fuller one, so the tombstone's is collected first.
  store->put("key", "value");
  store->put("ballast", std::string(kKiB, 'x'));
  store->store.logs.seal_all();
  store->remove("key");
  store->store.logs.seal_all();
  ASSERT_TRUE(store->collect_segment());
  EXPECT_EQ(slot_count(store->keys), 2U);
  EXPECT_EQ(store.emplace(media).get("key"), std::nullopt);

  store->remove("ballast");
  for (int pass = 0; pass < 2; ++pass) {
    store->store.logs.seal_all();
    while (store->collect_segment()) {
    }
  }
  EXPECT_EQ(slot_count(store->keys), 0U);
  EXPECT_EQ(store->store.pool.free_segments.count(), store->store.pool.segments.all().size());
}

// The collector gets a turn only while the writer waits, as it may when they share a core.
TEST(Collector, KeepsFindingRoomForAWriterThatNeverSyncs) {
  MemoryMedia media(Device::kPmem);
  SteppedStore store(media, {.durability = Durability::kProcess});
  const std::string bytes(kChunkBytes, 'x');
  for (int count = 0; count < 1000; ++count)
    ASSERT_EQ(refusal_of([&] { store.put("key", bytes); }), std::nullopt) << "write " << count;
}

TEST(Collector, RefusesAGroupThatCanNeverFit) {
  MemoryMedia media(Device::kPmem);
  SteppedStore store(media);
  const std::string bytes(kChunkBytes, 'x');
  const auto put_all = [&](Transaction& transaction) {
    for (int key = 0; key < 105; ++key)
      transaction.put(store.keys, transaction.keep(std::to_string(key)), {{}, bytes}, 0);
  };
  store.commit(put_all);
  EXPECT_EQ(refusal_of([&] { store.commit(put_all); }), Cause::kOutOfSpace);
  EXPECT_TRUE(store.get("104") == bytes);
}

class Bank {
 public:
  static constexpr int kAccounts = 12;

  explicit Bank(Store& store) : store_(store), transaction_(store) {}

  // The receipt makes garbage, and every eighth one is a blob.
  void transfer(uint64_t choice) {
    const std::string from = std::to_string(choice % kAccounts);
    const std::string to = std::to_string((choice >> 8) % kAccounts);
    const std::string receipt_key = "receipt " + to;
    const std::string receipt(16 * kKiB, 'x');
    commit(static_cast<KeyLog>(choice >> 16 & 1), [&] {
      increment(transaction_, keys_, from, -7);
      // Invites another thread in while a lock is held.
      std::this_thread::yield();
      increment(transaction_, keys_, to, 7);
      Value value{{}, receipt};
      if ((choice >> 20) % 8 == 0) value = {{transaction_.store_blob(keys_.account, receipt)}, {}};
      transaction_.put(keys_, receipt_key, value, 0);
    });
  }

  int64_t total() {
    int64_t sum = 0;
    commit(KeyLog::kInteractive, [&] {
      sum = 0;
      for (int account = 0; account < kAccounts; ++account) {
        const auto entry = transaction_.find(keys_, transaction_.keep(std::to_string(account)));
        if (entry) sum += parse_integer(transaction_.value_of(*entry).tail).value();
      }
    });
    return sum;
  }

 private:
  void commit(KeyLog log, const std::function<void()>& body) {
    DurabilityMarks marks;
    while (!transaction_.run({log, marks, *woken_}, body))
      woken_->wait();
    while (!store_.logs.await(marks, *woken_))
      woken_->wait();
  }

  Store& store_;
  Keyspace& keys_ = store_.accounts.of(kDefaultTenantId).keyspace(Scope::kNode);
  Transaction transaction_;
  std::shared_ptr<Flag> woken_ = std::make_shared<Flag>();
};

void bank_in_parallel(Store& store) {
  const Housekeeper housekeeper(store, std::make_unique<EagerPolicy>());
  std::vector<std::jthread> tellers;
  tellers.reserve(4);
  for (uint64_t seed = 0; seed < 4; ++seed) {
    tellers.emplace_back([&store, seed] {
      Bank bank(store);
      std::mt19937_64 random(seed);
      for (int count = 0; count < 600; ++count) {
        bank.transfer(random());
        ASSERT_EQ(bank.total(), 0);
      }
    });
  }
}

TEST(Transactions, MoveMoneyWithoutMakingAnyWhileTheCollectorRuns) {
  for (const Device device : {Device::kPmem, Device::kDisk}) {
    MemoryMedia media(device);
    int64_t used_bytes = 0;
    {
      Store store(media, {});
      ASSERT_TRUE(recover(store, {}).empty());
      bank_in_parallel(store);
      EXPECT_GT(store.counters.collected_segments, 15U);
      used_bytes = store.accounts.used_bytes();
    }
    SteppedStore recovered(media);
    EXPECT_EQ(Bank(recovered.store).total(), 0);
    EXPECT_EQ(recovered.keys.key_count, 2 * Bank::kAccounts);
    EXPECT_EQ(recovered.store.accounts.used_bytes(), used_bytes);
  }
}

TEST(LockSet, StartsOverInsteadOfWaitingForALowerLock) {
  std::array<Shard, 2> shards;
  LockSet mine;
  LockSet other;
  other.lock(shards[0]);
  mine.lock(shards[1]);
  EXPECT_THROW(mine.lock(shards[0]), LockSet::Conflict);
  mine.release_all();
  other.release_all();
  mine.retake(true);
  EXPECT_TRUE(mine.holds(shards[0]) && mine.holds(shards[1]));
  mine.release_all();
}

}  // namespace
}  // namespace nearstore
