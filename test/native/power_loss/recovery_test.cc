#include <gtest/gtest.h>

#include "fixtures/stepped_store.h"
#include "power_loss/simulation/machine.h"
#include "store/metadata/own_keys.h"
#include "store/repair/segment_salvage.h"
#include "store/tiers/tier_paths.h"

namespace nearstore::power_loss {
namespace {

constexpr uint32_t kSegmentBytes = 4096;

Shape small_shape(Device device) { return {device, Durability::kPower, kSegmentBytes, 40}; }

// False if the start has fewer moments than that.
bool kill_start(Machine& machine, int moment) {
  machine.on_moment = [&](bool) {
    if (moment-- == 0) throw Crash();
  };
  try {
    const SteppedStore store(machine);
  } catch (const Crash&) {
    return true;
  }
  return false;
}

// Of many power losses at each moment of a start that follows a kill at each moment of a start.
int count_unreadable_pools(std::optional<Flush> omitted) {
  Machine machine(small_shape(Device::kPmem), 1, omitted);
  const Machine::Mark created = machine.mark();
  int count = 0;
  for (int moment = 0; kill_start(machine, moment); ++moment) {
    machine.on_moment = [&](bool) {
      const Machine::Mark mark = machine.mark();
      for (int loss = 0; loss < 500; ++loss) {
        machine.lose_power();
        count += std::ranges::none_of(kSuperblockOffsets, [&](uint64_t offset) {
          return from_bytes<Superblock>(machine.data() + offset).is_intact();
        });
        machine.roll_back(mark);
      }
    };
    const SteppedStore store(machine);
    machine.roll_back(created);
  }
  return count;
}

TEST(Restart, AKillAndThenAPowerLossLeaveASoundSuperblock) {
  EXPECT_EQ(count_unreadable_pools(std::nullopt), 0);
  EXPECT_GT(count_unreadable_pools(Flush::kInheritedSuperblocks), 0);
}

// Of many power losses, each after a write in each of two starts, and each with this damage.
int count_after_damage(std::optional<Flush> omitted,
                       const std::function<bool(Machine&)>& loses_key) {
  Machine machine(small_shape(Device::kPmem), 1, omitted);
  for (const char* key : {"first", "second"}) {
    machine.is_recovering = true;
    SteppedStore store(machine);
    machine.is_recovering = false;
    store.put(key, "acknowledged");
  }
  const Machine::Mark written = machine.mark();
  int count = 0;
  for (int loss = 0; loss < 50; ++loss) {
    machine.lose_power();
    count += loses_key(machine) ? 1 : 0;
    machine.roll_back(written);
  }
  return count;
}

TEST(Restart, AfterAPowerLossTheHeadersStandInForALostLedger) {
  const auto loses_key = [](Machine& machine) {
    machine.write(machine.size_bytes() - kSegmentBytes, {std::string(kSegmentBytes, '\0')});
    Pool pool(machine);
    salvage_segments(pool);
    return !SteppedStore(machine).get("first");
  };
  EXPECT_EQ(count_after_damage(std::nullopt, loses_key), 0);
  EXPECT_GT(count_after_damage(Flush::kRecoveredHeader, loses_key), 0);
}

TEST(Restart, AfterAPowerLossTheLedgerStandsInForALostHeader) {
  const auto loses_key = [](Machine& machine) {
    machine.write(kFirstSegmentOffset + kSegmentBytes, {std::string(kSegmentHeaderBytes, '\0')});
    Pool pool(machine);
    salvage_segments(pool);
    return !SteppedStore(machine).get("second");
  };
  EXPECT_EQ(count_after_damage(std::nullopt, loses_key), 0);
  EXPECT_GT(count_after_damage(Flush::kListedProgress, loses_key), 0);
}

TEST(Restart, TheTiersPathsOutlastAPowerLoss) {
  Machine machine(small_shape(Device::kPmem), 1, std::nullopt);
  const std::vector<std::string> paths{"/fast", "/slow"};
  write_tier_paths(machine, paths);
  const Machine::Mark written = machine.mark();
  for (int loss = 0; loss < 20; ++loss) {
    machine.lose_power();
    EXPECT_EQ(read_tier_paths(machine), paths);
    machine.roll_back(written);
  }
}

TEST(Restart, ACrashAroundAStopInGoodOrderIsNotTakenForDamage) {
  for (const Device device : {Device::kPmem, Device::kDisk}) {
    Machine machine(small_shape(device), 1, std::nullopt);
    std::optional<SteppedStore> store(std::in_place, machine);
    store->put("key", "kept");
    bool is_crashing = false;
    machine.on_moment = [&](bool) {
      if (std::exchange(is_crashing, true)) return;
      const Machine::Mark mark = machine.mark();
      for (int loss = 0; loss < 10; ++loss) {
        machine.lose_power();
        EXPECT_EQ(SteppedStore(machine).get("key"), "kept");
        machine.roll_back(mark);
      }
      is_crashing = false;
    };
    store->store.close();
    store.emplace(machine);
  }
}

TEST(Restart, ATornHeaderIsNotCompletedByTheNextUseOfItsSegment) {
  Machine machine(small_shape(Device::kDisk), 1, std::nullopt);
  constexpr uint64_t kLinkOffset = kFirstSegmentOffset + 16;
  std::optional<SteppedStore> store(std::in_place, machine);
  store->run(KeyLog::kInteractive,
             [&](Transaction& each) { each.put(store->keys, "key", {{}, "lost"}, 0); });
  // All of it survives, but for one word of the header, which an earlier use has left.
  machine.write_word(kLinkOffset, 0xff);
  machine.persist(0, machine.size_bytes());
  ASSERT_EQ(store.emplace(machine).get("key"), std::nullopt);

  // Of the next header there, only that word survives.
  machine.write_word(kLinkOffset, 0);
  EXPECT_EQ(store.emplace(machine).get("key"), std::nullopt);
}

TEST(Restart, AnOwnKeyIsDurablyDeletedWhicheverLogItWasIn) {
  CrashingMedia media(Device::kDisk, 0);
  std::optional<SteppedStore> store(std::in_place, media);
  write_own_key(store->store, "note", "old");
  store->run(KeyLog::kBatch, [&](Transaction& each) {
    each.put(own_keyspace(store->store), "note", {{}, "new"}, 0);
  });
  write_own_key(store->store, "note", std::nullopt);
  store.reset();
  media.lose_power(CrashingMedia::Loss::kEverything);
  EXPECT_TRUE(read_own_keys(store.emplace(media).store, "note").empty());
}

// Each key has records in many segments, and some of those between them are free or hold nothing.
class ScatteredPool : public testing::Test {
 protected:
  void SetUp() override {
    SteppedStore store(machine_);
    Dice dice(1);
    for (int write = 0; write < 300; ++write) {
      const std::string key = std::to_string(dice.below(40));
      expected_[key] = std::string(dice.below(500), 'v') + std::to_string(write);
      if (dice.one_in(4)) expected_.erase(key);
      expected_.contains(key) ? store.put(key, expected_[key]) : store.remove(key);
    }
    for (int count = 0; count < 5; ++count)
      ASSERT_TRUE(store.collect_segment());
    used_bytes_ = store.store.accounts.used_bytes();

    // A crash comes between opening a segment and its first record.
    store.store.logs.checkpoint_all();
    machine_.on_moment = [header_moments = 0](bool is_at_header) mutable {
      if (is_at_header && ++header_moments == 2) throw Crash();
    };
    const auto put = [&](Transaction& each) { each.put(store.keys, "cut", {{}, "short"}, 0); };
    EXPECT_THROW(store.run(KeyLog::kBatch, put), Crash);
    machine_.on_moment = [](bool) {};
  }

  // A letter for each segment: free, empty or used.
  std::string layout() {
    Pool pool(machine_);
    std::string letters;
    for (Segment& segment : pool.segments.all()) {
      const bool is_free = pool.segments.load_header(segment) != SegmentHeader::Verdict::kInUse;
      const bool is_empty = segment.header.progress.verified_bytes == kSegmentHeaderBytes;
      letters += is_free ? 'f' : is_empty ? 'e' : 'u';
    }
    return letters;
  }

  void expect_recovery_by(unsigned threads) {
    Store store(machine_, {});
    ASSERT_TRUE(recover(store, {.threads = threads}).empty());
    Keyspace& keys = store.accounts.of(kDefaultTenantId).keyspace(Scope::kNode);
    EXPECT_EQ(keys.key_count, std::ssize(expected_));
    EXPECT_EQ(store.accounts.used_bytes(), used_bytes_);
    for (const auto& [key, value] : expected_)
      EXPECT_EQ(Keyspace::look_up(keys.hash(key), store.pool.segments).record.value().value(),
                value);
    // These decide when a tombstone may go, and depend on the order in which records are met.
    std::vector<int64_t> live_bytes;
    for (const Segment& segment : store.pool.segments.all())
      live_bytes.push_back(segment.live_bytes);
    if (first_live_bytes_.empty()) first_live_bytes_ = live_bytes;
    EXPECT_EQ(live_bytes, first_live_bytes_);
  }

  Machine machine_{small_shape(Device::kPmem), 1, std::nullopt};
  std::map<std::string, std::string> expected_;
  int64_t used_bytes_ = 0;
  std::vector<int64_t> first_live_bytes_;
};

TEST_F(ScatteredPool, IsRecoveredPastFreeAndEmptySegments) {
  const std::string letters = layout();
  ASSERT_LT(letters.find('f'), letters.rfind('u')) << letters;
  ASSERT_LT(letters.find('e'), letters.rfind('u')) << letters;
  expect_recovery_by(1);
  EXPECT_EQ(layout().find('e'), std::string::npos);
}

// The system reports zero when it does not know, and a node may have more cores than segments.
TEST_F(ScatteredPool, IsRecoveredAlikeByAnyNumberOfThreads) {
  const Machine::Mark crashed = machine_.mark();
  for (const unsigned threads : {1, 0, 2, 3, 16, 64}) {
    SCOPED_TRACE(std::to_string(threads) + " threads");
    expect_recovery_by(threads);
    machine_.roll_back(crashed);
  }
}

}  // namespace
}  // namespace nearstore::power_loss
