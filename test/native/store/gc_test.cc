#include <gtest/gtest.h>

#include <random>

#include "fixtures/gc_space.h"
#include "fixtures/memory_media.h"
#include "fixtures/stepped_store.h"
#include "policy/gc/baselines.h"

namespace nearstore {
namespace {

TEST(GcDriver, HearsRequestsOnlyWhileSpaceIsShortAndBacksOffWhenNoneCome) {
  RequestFeed feed;
  GcDriver driver(feed, std::make_unique<LazyPolicy>(kTuning));
  EXPECT_EQ(driver.decide(space_with(30), 0).ask_again_ns, 0);
  feed.record(0, 1, 100, 1);
  EXPECT_EQ(driver.decide(space_with(10), 2).budget_bytes, 0U);
  feed.record(2, 3, 100, 1);
  feed.record(3, 4, 100, 2);
  EXPECT_EQ(driver.decide(space_with(10), 5).budget_bytes, 3000U);
  EXPECT_EQ(driver.decide(space_with(10), 4 + kNsPerSecond).ask_again_ns, kNsPerSecond);
  for (int count = 0; count < 5000; ++count)
    feed.record(5, 6, 100, 1);
  EXPECT_EQ(driver.decide(space_with(10), 7).budget_bytes, RequestFeed::kCapacity * 1000);
  driver.decide(space_with(30), 8);
  EXPECT_FALSE(feed.is_open());
}

struct RefusingPolicy final : GcPolicy {
  bool is_engaged(const GcSpace& /*space*/) const override { return false; }
};

TEST(GcFloor, CollectsBeforeAnyWriterWaitsThoughThePolicyRefuses) {
  MemoryMedia media(Device::kPmem);
  SteppedStore stepped(media);
  Collector collector(stepped.store, std::make_unique<RefusingPolicy>());
  const Store::Counters& counters = stepped.store.counters;
  std::mt19937 random(1);
  for (int count = 0; count < 2000; ++count) {
    stepped.put(std::to_string(random() % 300), std::string(16 * kKiB, 'v'));
    const size_t free_count = stepped.store.pool.free_segments.count();
    // A writer of either class would find a segment.
    ASSERT_GE(free_count, FreeSegments::kBatchReserve);
    ASSERT_EQ(collector.step().has_worked, free_count == FreeSegments::kBatchReserve);
    while (collector.step().has_worked) {
    }
    ASSERT_GT(stepped.store.pool.free_segments.count(), FreeSegments::kBatchReserve);
  }
  EXPECT_GT(counters.collected_segments, 10U);
  EXPECT_GE(counters.forced_slices, 4 * counters.collected_segments);
}

}  // namespace
}  // namespace nearstore
