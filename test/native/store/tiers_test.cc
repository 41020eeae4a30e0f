#include <gtest/gtest.h>

#include <cstdlib>

#include "fixtures/random_workload.h"
#include "fixtures/tiered_store.h"

namespace nearstore {
namespace {

using Loss = CrashingMedia::Loss;

// Sends whatever is used to any tier at all, so that every kind of move happens all the time.
class RestlessPolicy final : public TieringPolicy {
 public:
  explicit RestlessPolicy(uint64_t seed) : random_(seed) {}

  TierIndex place(const Object& /*object*/, const Situation& /*now*/) override {
    return random_() % 3;
  }
  void on_request(const Request& request, const Situation& now) override {
    on_located(request.object, now);
    used_.push_back(request.object.id);
  }
  void on_located(const Object& object, const Situation& /*now*/) override {
    recency_.touch(object);
  }
  void on_removed(ObjectId id) override { recency_.forget(id); }
  std::optional<ObjectId> evict(TierIndex tier, const Situation& /*now*/) override {
    return recency_.take_oldest(tier);
  }
  std::optional<Move> next_move(const Situation& /*now*/, bool /*is_idle*/) override {
    if (used_.empty()) return std::nullopt;
    const Move move{used_.back(), static_cast<TierIndex>(random_() % 3)};
    used_.pop_back();
    return move;
  }

 private:
  std::mt19937_64 random_;
  Recency recency_;
  std::vector<ObjectId> used_;
};

// The tiers are small, so that freed space is soon written over.
void crash_again_and_again(Device device, uint64_t seed, std::array<uint64_t, 3>& moves_in) {
  CrashingMedia media(device, seed);
  RandomWorkload workload(seed);
  std::mt19937_64 random(seed);
  std::array disks{TierDisk(kMiB), TierDisk(4 * kMiB)};
  uint64_t tier_calls_left = 0;
  for (TierDisk& disk : disks) {
    disk.on_call = [&] {
      if (--tier_calls_left == 0) throw Crash();
    };
  }
  std::optional<TieredStore> store(std::in_place, media, disks,
                                   std::make_unique<RestlessPolicy>(seed));
  for (int crash = 0; crash < 40; ++crash) {
    media.crash_at(1 + random() % 900, CrashingMedia::Calls::kAll);
    tier_calls_left = 1 + random() % 300;
    try {
      for (;;) {
        workload.run_round(*store);
        store->other_work();
      }
    } catch (const Crash&) {
      media.disarm();
      tier_calls_left = 0;
    }
    for (TierIndex tier = 0; tier < 3; ++tier)
      moves_in[tier] += store->migrator->traffic(tier).moves_in;
    store.reset();
    const bool loses_power = random() % 3 != 0;
    if (loses_power) {
      media.lose_power(static_cast<Loss>(random() % 5));
      for (TierDisk& disk : disks)
        disk.lose_power(&random);
    }
    store.emplace(media, disks, std::make_unique<RestlessPolicy>(random()));
    const Contents found = RandomWorkload::contents_of(*store);
    const auto kept = loses_power ? History::Kept::kAcknowledged : History::Kept::kCommitted;
    ASSERT_TRUE(workload.history.allows(found, kept, fake_time_ms)) << "crash " << crash;
    workload.history = {found, {}};
  }
}

// Set NEARSTORE_TEST_ROUNDS for a longer run.
TEST(TieredCrashes, LoseNothingWhereverAMoveIsCut) {
  const char* wanted = std::getenv("NEARSTORE_TEST_ROUNDS");
  const uint64_t seeds = wanted == nullptr ? 6 : std::stoull(wanted);
  std::array<uint64_t, 3> moves_in = {};
  for (uint64_t seed = 1; seed <= seeds && !HasFailure(); ++seed) {
    SCOPED_TRACE("seed " + std::to_string(seed));
    EXPECT_NO_THROW(crash_again_and_again(static_cast<Device>(seed % 2), seed, moves_in));
  }
  EXPECT_GT(std::ranges::min(moves_in), 100U);
}

class Tiers : public testing::TestWithParam<uint64_t> {
 protected:
  void restart(bool loses_power) {
    store_.reset();
    if (loses_power) media_.lose_power(Loss::kEverything);
    store_.emplace(media_, disks_);
  }
  Entry entry() {
    Entry found{};
    store_->commit([&](Transaction& each) { found = each.find(store_->keys, "key").value(); });
    return found;
  }
  Tier& tier() { return store_->store.tiers.at(1); }

  const std::string old_ = std::string(GetParam(), 'o');
  const std::string new_ = std::string(GetParam(), 'n');
  CrashingMedia media_{Device::kDisk, 0};
  // The first has room for one value, so a second goes exactly where that was.
  std::array<TierDisk, 2> disks_{TierDisk(Stub::stored_bytes(GetParam())), TierDisk(32 * kMiB)};
  std::optional<TieredStore> store_{std::in_place, media_, disks_};
};

TEST_P(Tiers, AMoveKeepsVersionDeadlineAndQuotaAndWakesNobody) {
  store_->put("key", old_, fake_time_ms + 1000);
  const Entry before = entry();
  const int64_t quota_bytes = store_->keys.account.bytes.used();
  for (const TierIndex to : {1, 2, 0, 2}) {
    {
      KeyObserver observer(store_->keys, "key", nullptr);
      observer.attach();
      store_->move("key", to);
      EXPECT_FALSE(observer.has_seen_write());
      EXPECT_EQ(store_->keys.account.bytes.used(), quota_bytes);
    }
    restart(false);
    EXPECT_EQ(store_->find("key").object.tier, to);
    EXPECT_EQ(entry().version, before.version);
    EXPECT_EQ(entry().deadline_ms, before.deadline_ms);
    EXPECT_EQ(store_->keys.account.bytes.used(), quota_bytes);
    EXPECT_EQ(store_->get("key"), old_);
  }
  store_->remove("key");
  EXPECT_EQ(store_->keys.account.bytes.used(), 0);
  EXPECT_EQ(store_->store.accounts.used_bytes(), 0);
}

TEST_P(Tiers, AWriteOrDeleteDuringAMoveWins) {
  for (const bool deletes : {false, true}) {
    store_->put("key", old_);
    Mover mover = store_->mover();
    ASSERT_TRUE(mover.begin(store_->find("key"), 1));
    deletes ? store_->remove("key") : store_->put("key", new_);
    mover.finish();
    EXPECT_EQ(store_->get("key"), deletes ? std::nullopt : std::optional(new_));
    EXPECT_EQ(tier().used_bytes(), 0U);
  }
}

TEST_P(Tiers, SpaceIsNotUsedAgainWhileItIsReadOrItsStubCouldComeBack) {
  store_->put("key", old_);
  store_->put("other", new_);
  store_->move("key", 1);
  Value download;
  store_->commit([&](Transaction& each) {
    download = each.stored_value_of(each.find(store_->keys, "key").value());
  });
  store_->run(KeyLog::kInteractive, [&](Transaction& each) { each.remove(store_->keys, "key"); });
  store_->migrator->step();
  EXPECT_FALSE(store_->mover().begin(store_->find("other"), 1));
  EXPECT_TRUE(download.equals(store_->upload(old_)));

  download = {};
  store_->migrator->step();
  store_->move("other", 1);
  restart(true);
  EXPECT_NE(store_->get("key"), new_);
  EXPECT_EQ(store_->get("other"), new_);
}

TEST_P(Tiers, AFailedSyncMovesNothingAndTheNextTierTakesOver) {
  disks_[0].on_call = [] { throw std::runtime_error("the disk is gone"); };
  const uint64_t count = 12 * kMiB / GetParam();
  for (uint64_t key = 0; key < count; ++key)
    store_->put(std::to_string(key), old_);
  EXPECT_TRUE(tier().health.has_failed());
  EXPECT_EQ(tier().value_count(), 0U);
  for (uint64_t key = 0; key < count; ++key)
    ASSERT_EQ(store_->get(std::to_string(key)), old_);
}

TEST_P(Tiers, DamagedOrOutdatedBytesAreNeverServed) {
  store_->put("key", old_);
  store_->move("key", 1);
  const std::string earlier = disks_[0].bytes;
  store_->put("key", new_);
  store_->migrator->step();
  store_->move("key", 1);
  std::string flipped = disks_[0].bytes;
  flipped[kFirstTierOffset + GetParam()] ^= 1;
  for (const std::string& bytes : {earlier, flipped}) {
    disks_[0].bytes = bytes;
    restart(false);
    EXPECT_THROW(store_->get("key"), Refusal);
    EXPECT_FALSE(store_->mover().begin(store_->find("key"), 2));
  }
  store_->put("key", old_);
  EXPECT_EQ(store_->get("key"), old_);
}

TEST_P(Tiers, AReadThatWaitsForATierHoldsNoLock) {
  store_->put("key", old_);
  store_->move("key", 1);
  Transaction transaction(store_->store);
  DurabilityMarks marks;
  Fetches fetches;
  const auto woken = std::make_shared<Flag>();
  const auto try_append = [&] {
    return transaction.run({KeyLog::kInteractive, marks, *woken, &fetches},
                           [&] { append(transaction, store_->keys, "key", {{}, "!"}); });
  };
  ASSERT_FALSE(try_append());
  store_->put("key", "short");
  store_->other_work();
  ASSERT_TRUE(woken->take());
  ASSERT_TRUE(try_append());
  EXPECT_EQ(store_->get("key"), "short!");
  EXPECT_EQ(store_->keys.account.bytes.used(), record_bytes(3, 6));
}

TEST_P(Tiers, AReaderOfTheOldCopyDoesNotMakeAValueCountTwice) {
  store_->put("key", old_);
  const int64_t quota_bytes = store_->keys.account.bytes.used();
  std::vector<BlobRef> download;
  store_->commit([&](Transaction& each) {
    download = each.value_of(each.find(store_->keys, "key").value()).blobs;
  });
  store_->move("key", 1);
  EXPECT_EQ(store_->keys.account.bytes.used(), quota_bytes);
  download.clear();
  EXPECT_EQ(store_->keys.account.bytes.used(), quota_bytes);
}

TEST_P(Tiers, AFullTierTakesItsSpaceBackFromAStalledReader) {
  store_.reset();
  store_.emplace(media_, disks_, std::make_unique<LruPolicy>(), StoreOptions{.stall_limit_ns = -1});
  store_->put("key", old_);
  store_->move("key", 1);
  Value download;
  store_->commit([&](Transaction& each) {
    download = each.stored_value_of(each.find(store_->keys, "key").value());
  });
  store_->put("key", new_);
  store_->migrator->step();
  store_->move("key", 1);
  char byte = 0;
  EXPECT_THROW(download.copy_to(&byte, 0, 1), Refusal);
  download = {};
  EXPECT_EQ(store_->get("key"), new_);
}

TEST(TierSpace, AnUploadsReservationCountsAgainstItsQuota) {
  MemoryMedia media(Device::kPmem);
  std::array disks{TierDisk(kMiB)};
  TieredStore tiered(media, disks);
  Account& account = tiered.keys.account;
  account.bytes.set_limit(3 * kMiB);
  const std::string chunk(kChunkBytes, 'c');
  {
    BlobWriter first(tiered.store, account, tiered.store.logs.next_chunk_log(), 2 * kMiB);
    BlobWriter second(tiered.store, account, tiered.store.logs.next_chunk_log(), 2 * kMiB);
    first.append(chunk);
    EXPECT_THROW(second.append(chunk), Refusal);
    EXPECT_EQ(account.bytes.used(), blob_bytes(2 * kMiB));
  }
  EXPECT_EQ(account.bytes.used(), 0);
  EXPECT_EQ(tiered.store.accounts.used_bytes(), 0);
}

TEST(TierSpace, TheHolesOfSmallValuesTakeALargerOne) {
  MemoryMedia media(Device::kPmem);
  std::array disks{TierDisk(400 * Stub::stored_bytes(300))};
  TieredStore tiered(media, disks);
  for (int key = 0; key < 400; ++key) {
    tiered.put(std::to_string(key), std::string(300, 's'));
    tiered.move(std::to_string(key), 1);
  }
  for (int key = 0; key < 400; key += 2)
    tiered.remove(std::to_string(key));
  tiered.migrator->step();
  const std::string large = std::string(20 * kKiB, 'a') + std::string(20 * kKiB, 'b');
  tiered.put("large", large);
  tiered.move("large", 1);
  EXPECT_EQ(tiered.get("large"), large);
  EXPECT_EQ(tiered.get("1"), std::string(300, 's'));
}

INSTANTIATE_TEST_SUITE_P(Of, Tiers, testing::Values(5000, 5 * kChunkBytes + 77),
                         [](const auto& each) { return each.index == 0 ? "Small" : "Large"; });

TEST(FreeExtents, NeverOverlapAndJoinUpAgain) {
  constexpr uint64_t kSize = 4096;
  FreeExtents extents;
  extents.give({0, kSize});
  std::mt19937 random(1);
  std::vector<bool> is_used(kSize);
  std::vector<TierExtent> taken;
  const auto mark = [&](TierExtent extent, bool used) {
    for (uint64_t at = extent.offset; at < extent.offset + extent.size_bytes; ++at) {
      ASSERT_NE(is_used.at(at), used);
      is_used[at] = used;
    }
  };
  for (int round = 0; round < 5000; ++round) {
    for (const TierExtent& extent : extents.take(1 + random() % 200, 3)) {
      mark(extent, true);
      taken.insert(taken.begin() + random() % (taken.size() + 1), extent);
    }
    for (; !taken.empty() && (random() % 2 == 0 || round == 4999); taken.pop_back()) {
      mark(taken.back(), false);
      extents.give(taken.back());
    }
  }
  EXPECT_EQ(extents.take(kSize, 1).size(), 1U);
}

}  // namespace
}  // namespace nearstore
