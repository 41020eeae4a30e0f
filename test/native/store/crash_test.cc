#include <gtest/gtest.h>

#include <cstdlib>

#include "fixtures/memory_media.h"
#include "fixtures/random_workload.h"

namespace nearstore {
namespace {

using Calls = CrashingMedia::Calls;
using Loss = CrashingMedia::Loss;

constexpr int kCrashesPerSeed = 50;

// One pool, crashed again and again, so that each recovery starts from what the others left.
class CrashRun {
 public:
  CrashRun(Device device, uint64_t seed) : media_(device, seed), workload_(seed) {}

  void run() {
    store_.emplace(media_);
    for (int crash = 0; crash < kCrashesPerSeed; ++crash) {
      kept_ = History::Kept::kCommitted;
      work_until_crash();
      recover_despite_crashes();
      const Contents found = RandomWorkload::contents_of(*store_);
      ASSERT_TRUE(workload_.history.allows(found, kept_, fake_time_ms)) << "crash " << crash;
      workload_.history = {found, {}};
    }
    EXPECT_GT(collected_segments_, 15U) << "the pool should have been written over";
  }

 private:
  void work_until_crash() {
    const bool aims_at_headers = workload_.below(2) == 0;
    const uint64_t reach = workload_.below(4) == 0 ? 20 : aims_at_headers ? 150 : 600;
    media_.crash_at(1 + workload_.below(reach), aims_at_headers ? Calls::kHeaders : Calls::kAll);
    try {
      for (;;)
        workload_.run_round(*store_);
    } catch (const Crash&) {
      collected_segments_ += store_->store.counters.collected_segments;
      store_.reset();
      maybe_lose_power();
    }
  }

  void recover_despite_crashes() {
    while (!store_) {
      if (workload_.below(2) == 0) media_.crash_at(1 + workload_.below(48), Calls::kAll);
      try {
        store_.emplace(media_);
      } catch (const Crash&) {
        maybe_lose_power();
      }
    }
    media_.disarm();
  }

  void maybe_lose_power() {
    if (workload_.below(2) == 0) return;
    media_.lose_power(static_cast<Loss>(workload_.below(5)));
    kept_ = History::Kept::kAcknowledged;
  }

  CrashingMedia media_;
  RandomWorkload workload_;
  std::optional<SteppedStore> store_;
  History::Kept kept_ = History::Kept::kCommitted;
  uint64_t collected_segments_ = 0;
};

class Crashes : public testing::TestWithParam<Device> {
 protected:
  // What a store holds after the power has failed and taken all that it could.
  std::optional<std::string> get_after_power_loss(std::string_view key) {
    store_.reset();
    media_.lose_power(Loss::kEverything);
    return store_.emplace(media_).get(key);
  }

  CrashingMedia media_{GetParam(), 0};
  std::optional<SteppedStore> store_{std::in_place, media_};
};

// Set NEARSTORE_TEST_ROUNDS for a longer run.
TEST_P(Crashes, LeaveWholeTransactionsAndAllThatWereAcknowledged) {
  const char* wanted = std::getenv("NEARSTORE_TEST_ROUNDS");
  const uint64_t seeds = wanted == nullptr ? 6 : std::stoull(wanted);
  for (uint64_t seed = 1; seed <= seeds && !HasFailure(); ++seed) {
    SCOPED_TRACE("seed " + std::to_string(seed));
    EXPECT_NO_THROW(CrashRun(GetParam(), seed).run());
  }
}

TEST_P(Crashes, KeepADeleteThatFoundNothingLeftToDo) {
  for (const bool flushes : {false, true}) {
    store_->put("key", "old");
    store_->run(KeyLog::kBatch, [&](Transaction& transaction) {
      flushes ? transaction.flush(store_->keys) : transaction.remove(store_->keys, "key");
    });
    store_->commit([&](Transaction& transaction) {
      transaction.put(store_->keys, "key", {{}, "brief"}, 0);
      transaction.remove(store_->keys, "key");
    });
    EXPECT_EQ(get_after_power_loss("key"), std::nullopt) << "flushes: " << flushes;
  }
}

TEST_P(Crashes, DoNotKeepAnExpiryAndLoseTheGroupThatSetIt) {
  store_->put("key", "old");
  store_->run(KeyLog::kInteractive, [&](Transaction& transaction) {
    transaction.put(store_->keys, "key", {{}, "brief"}, fake_time_ms + 1);
    transaction.put(store_->keys, "witness", {{}, "new"}, 0);
  });
  ++fake_time_ms;
  store_->sweep_expired();
  store_->store.logs.key_log(KeyLog::kBatch).sync();
  const bool has_old_value = get_after_power_loss("key").has_value();
  EXPECT_NE(has_old_value, store_->get("witness").has_value());
}

TEST_P(Crashes, DoNotKeepAWriteAndLoseWhatItReadFromTheOtherLog) {
  const auto count = [&](KeyLog log, std::string_view key) {
    store_->run(log, [&](Transaction& transaction) {
      increment(transaction, store_->keys, "count", 1);
      transaction.put(store_->keys, key, {{}, "counted"}, 0);
    });
  };
  count(KeyLog::kBatch, "first");
  count(KeyLog::kInteractive, "second");
  store_->store.logs.key_log(KeyLog::kInteractive).sync();
  const bool has_second = get_after_power_loss("second").has_value();
  EXPECT_TRUE(!has_second || store_->get("first"));
}

TEST_P(Crashes, DoNotBringBackASegmentWhoseErasureWasKilled) {
  store_->put("key", "deleted");
  store_->store.logs.seal_all();
  store_->remove("key");
  store_->store.logs.seal_all();
  // The first call erases the put's segment, and the second would persist that.
  media_.crash_at(2, Calls::kAll);
  EXPECT_THROW(store_->collect_segment(), Crash);
  ASSERT_TRUE(store_.emplace(media_).collect_segment());
  EXPECT_EQ(get_after_power_loss("key"), std::nullopt);
}

TEST_P(Crashes, LeaveTheCountsThatTheRunningStoreHad) {
  RandomWorkload workload(7);
  for (int check = 0; check < 10; ++check) {
    for (int round = 0; round < 40; ++round)
      workload.run_round(*store_);
    // Half way through a segment, the pool has two copies of some records.
    store_->collect_segment();
    const Store& running = store_->store;
    Store recovered(media_, {});
    ASSERT_TRUE(recover(recovered, {.threads = 2, .writes = false}).empty());
    EXPECT_EQ(recovered.accounts.used_bytes(), running.accounts.used_bytes());
    EXPECT_EQ(recovered.accounts.key_count(), running.accounts.key_count());
    for (const Segment& segment : running.pool.segments.all()) {
      EXPECT_EQ(recovered.pool.segments.containing(segment.start).live_bytes, segment.live_bytes);
    }
  }
  EXPECT_GT(store_->store.counters.relocated_bytes, 0U);
}

INSTANTIATE_TEST_SUITE_P(On, Crashes, testing::Values(Device::kPmem, Device::kDisk),
                         [](const auto& each) { return each.index == 0 ? "Pmem" : "Disk"; });

}  // namespace
}  // namespace nearstore
