#include <gtest/gtest.h>

#include <map>
#include <thread>

#include "fixtures/tiered_store.h"
#include "store/transaction/keyspace_snapshot.h"

namespace nearstore {
namespace {

using KeysAndValues = std::map<std::string, std::string>;

// Reads a snapshot of its own, with a transaction of its own.
class SnapshotReader {
 public:
  SnapshotReader(Store& store, Keyspace& keys,
                 uint64_t max_kept_bytes = KeyspaceSnapshot::kMaxKeptBytes)
      : transaction_(store) {
    transaction_.run_unattended(KeyLog::kBatch,
                                [&] { snapshot_.emplace(transaction_, keys, max_kept_bytes); });
  }

  const KeysAndValues& read(size_t until_count = SIZE_MAX) {
    while (found_.size() < until_count) {
      if (const std::optional<KeyspaceSnapshot::Image> image = snapshot_->take()) {
        const Value value = image->dump.content.value();
        std::string bytes(value.size_bytes(), '\0');
        value.copy_to(bytes.data(), 0, bytes.size());
        EXPECT_TRUE(found_.emplace(image->dump.key, bytes).second) << image->dump.key << " twice";
      } else if (snapshot_->is_scanned()) {
        break;
      } else {
        transaction_.run_unattended(KeyLog::kBatch, [&] { snapshot_->scan(transaction_); });
      }
    }
    return found_;
  }
  // Empty if it reads to the end.
  std::string failure() {
    try {
      read();
    } catch (const Refusal& refusal) {
      return refusal.what();
    }
    return {};
  }

 private:
  Transaction transaction_;
  std::optional<KeyspaceSnapshot> snapshot_;
  KeysAndValues found_;
};

class Snapshots : public testing::Test {
 protected:
  Snapshots() { fake_time_ms = 1; }
  ~Snapshots() override { fake_time_ms = 1; }

  // Every tenth value is large.
  KeysAndValues fill(char letter, int64_t deadline_ms = 0) {
    KeysAndValues written;
    for (int index = 0; index < 100; ++index) {
      const std::string key = std::to_string(index);
      written[key] = key + std::string(index % 10 == 0 ? 70 * kKiB : 10, letter);
      store_.put(key, written[key], deadline_ms);
    }
    return written;
  }
  SnapshotReader open(uint64_t max_kept_bytes = KeyspaceSnapshot::kMaxKeptBytes) {
    return {store_.store, store_.keys, max_kept_bytes};
  }
  void flush() {
    store_.commit([&](Transaction& transaction) { transaction.flush(store_.keys); });
  }

  MemoryMedia media_{Device::kPmem};
  std::array<TierDisk, 1> disks_{TierDisk(4 * kMiB)};
  TieredStore store_{media_, disks_};
};

TEST_F(Snapshots, EachKeepsItsInstantThroughWritesDeletesFlushesAndCollection) {
  const KeysAndValues first = fill('a');
  SnapshotReader early = open();
  early.read(30);
  KeysAndValues second = fill('b');
  for (const char* key : {"10", "11", "12"}) {
    store_.remove(key);
    second.erase(key);
  }
  store_.put("new", second["new"] = "value");
  SnapshotReader late = open();
  early.read(60);
  late.read(30);
  flush();
  fill('c');
  while (store_.collect_segment() && store_.store.counters.collected_segments < 8) {
  }
  EXPECT_GT(store_.store.counters.collected_segments, 0);
  EXPECT_TRUE(early.read() == first);
  EXPECT_TRUE(late.read() == second);
}

TEST_F(Snapshots, HasWhatExpiresLaterAndNotWhatHadExpired) {
  const KeysAndValues written = fill('a', 20);
  store_.put("expired", "value", 10);
  fake_time_ms = 10;
  SnapshotReader reader = open();
  fake_time_ms = 20;
  reader.read(30);
  store_.sweep_expired();
  ASSERT_EQ(store_.keys.key_count, 0);
  EXPECT_TRUE(reader.read() == written);
}

TEST_F(Snapshots, FollowsValuesBetweenTiersAndKeepsThoseThatAreReplacedThere) {
  const KeysAndValues written = fill('a');
  for (const char* key : {"0", "10", "20"})
    store_.move(key, 1);
  SnapshotReader reader = open();
  store_.move("0", 0);
  for (const char* key : {"30", "40"})
    store_.move(key, 1);
  for (const char* key : {"10", "30"})
    store_.put(key, std::string(70 * kKiB, 'b'));
  // These would take the places of the two on the tier, if nothing kept those.
  store_.migrator->step();
  for (const char* key : {"10", "30", "50", "60"})
    store_.move(key, 1);
  EXPECT_TRUE(reader.read() == written);
}

TEST_F(Snapshots, FailsPastItsLimitAndSparesTheOthers) {
  const KeysAndValues written = fill('a');
  SnapshotReader bounded = open(4 * kKiB);
  SnapshotReader other = open();
  const KeysAndValues later = fill('b');
  EXPECT_NE(bounded.failure().find("fell behind the writers by more than 4 KiB"),
            std::string::npos);
  EXPECT_TRUE(other.read() == written);
  EXPECT_TRUE(open(4 * kKiB).read() == later);
}

TEST_F(Snapshots, GivesWayOnlyToAWriteThatThenFitsItsQuota) {
  fill('a');
  Allowance& quota = store_.keys.account.bytes;
  quota.set_limit(quota.used() + 200 * kKiB);
  SnapshotReader reader = open();
  store_.remove("0");
  EXPECT_THROW(store_.put("huge", std::string(kMiB, 'x')), Refusal);
  EXPECT_NO_THROW(reader.read(1));
  EXPECT_NO_THROW(fill('b'));
  EXPECT_NE(reader.failure().find("a write needed the room"), std::string::npos);
}

TEST(SnapshotsOfAFullPool, GiveWayToAnyTenant) {
  MemoryMedia media(Device::kPmem);
  SteppedStore store(media);
  const std::string bytes(4 * kMiB, 'x');
  store.put("large", bytes);
  SnapshotReader reader(store.store, store.keys);
  store.remove("large");
  EXPECT_NO_THROW(store.upload_blob(store.store.accounts.of(kDefaultTenantId + 1), bytes));
  EXPECT_NE(reader.failure().find("a write needed the room"), std::string::npos);
}

TEST(SnapshotsOfAFullPool, KeepNoSmallTenantOutOfTheReserve) {
  MemoryMedia media(Device::kPmem);
  SteppedStore store(media);
  Accounts& accounts = store.store.accounts;
  const Value others = store.upload_blob(accounts.of(kDefaultTenantId + 1),
                                         std::string(accounts.capacity_bytes() - 400 * kKiB, 'x'));
  accounts.keep_reserve();
  const std::string bytes(accounts.reserve().small_holding_bytes * 3 / 4, 'x');
  store.put("large", bytes);
  SnapshotReader reader(store.store, store.keys);
  store.remove("large");
  EXPECT_NO_THROW(store.put("next", bytes));
  EXPECT_NE(reader.failure().find("a write needed the room"), std::string::npos);
}

TEST_F(Snapshots, SeeTransfersOnOtherThreadsWholeOrNotAtAll) {
  constexpr int kCoins = 300;
  constexpr int kTransfers = 3000;
  const auto name_of = [](int coin, int turn) {
    return std::to_string(coin) + ":" + std::to_string(turn % 3);
  };
  for (int coin = 0; coin < kCoins; ++coin)
    store_.put(name_of(coin, 0), std::to_string(coin));

  // Each renames its own coins, so that at any instant every coin has exactly one key.
  std::atomic<int> writer_count = 2;
  const auto write = [&](int first_coin, KeyLog log) {
    Transaction transaction(store_.store);
    for (int at = first_coin; at < kTransfers; at += 2) {
      const int coin = at % kCoins;
      const std::string from = name_of(coin, at / kCoins);
      const std::string to = name_of(coin, at / kCoins + 1);
      const std::string value = std::to_string(coin);
      EXPECT_TRUE(transaction.run_unattended(log, [&] {
        transaction.remove(store_.keys, from);
        transaction.put(store_.keys, to, {{}, value}, 0);
      }));
      std::this_thread::yield();
    }
    --writer_count;
  };
  const auto read = [&] {
    do {
      SnapshotReader reader = open();
      std::set<std::string> coins;
      for (const auto& [key, coin] : reader.read())
        EXPECT_TRUE(coins.insert(coin).second) << key;
      EXPECT_EQ(coins.size(), kCoins);
    } while (writer_count > 0);
  };
  std::array threads{std::thread(read), std::thread(read),
                     std::thread(write, 0, KeyLog::kInteractive),
                     std::thread(write, 1, KeyLog::kBatch)};
  for (std::thread& thread : threads)
    thread.join();
  EXPECT_EQ(store_.keys.snapshot_count, 0);
}

}  // namespace
}  // namespace nearstore
