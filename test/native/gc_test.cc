#include <gtest/gtest.h>

#include <map>

#include "memory_media.h"
#include "policy/gc/baselines.h"
#include "policy/gc/paced.h"
#include "policy/gc/q_cache.h"
#include "policy/gc/q_table.h"
#include "simulation/gc/run.h"
#include "stepped_store.h"

namespace nearstore {
namespace {

// With 256 segments the floor is 4, and half of a slack of 40 puts the threshold at 24.
constexpr GcTuning kTuning{.spare_share = 0.5, .slice_bytes = 1000, .idle_ns = 50'000};
constexpr GcRequest kWrite{.size_bytes = 100, .writes = 1};
constexpr GcRequest kRead{.size_bytes = 100};

GcSpace space_with(uint64_t spare_segments, double live_ratio = 0.5, uint64_t written_bytes = 0) {
  return {256, kMiB, spare_segments, 40, live_ratio, false, written_bytes};
}

TEST(GcBaselines, EngageBelowTheThresholdUnlessTheVictimIsNearlyFull) {
  const LazyPolicy lazy(kTuning);
  EXPECT_FALSE(lazy.is_engaged(space_with(24)));
  EXPECT_TRUE(lazy.is_engaged(space_with(23)));
  GcSpace hopeless = space_with(3, 0.95);
  EXPECT_FALSE(lazy.is_engaged(hopeless) || hopeless.is_below_floor());
  hopeless.is_victim_begun = true;
  EXPECT_TRUE(lazy.is_engaged(hopeless) && hopeless.is_below_floor());
  // At 19 of a watermark of 38.4, it takes a victim that is up to 58.8% live.
  EXPECT_TRUE(WatermarkPolicy().is_engaged(space_with(19, 0.58)));
  EXPECT_FALSE(WatermarkPolicy().is_engaged(space_with(19, 0.6)));
}

TEST(GcBaselines, WorkAfterWritesOrWhenIdle) {
  const GcSpace space = space_with(10);
  EXPECT_EQ(BlockingPolicy(kTuning).after_request(kWrite, space), kMiB);
  EXPECT_EQ(BlockingPolicy(kTuning).after_request(kRead, space), 0U);
  EXPECT_EQ(LazyPolicy(kTuning).after_request({.writes = 3}, space), 3000U);
  EXPECT_EQ(LazyPolicy(kTuning).after_request(kRead, space), 0U);
  const GcDecision early = IdleTimerPolicy(kTuning).between_requests(20'000, space);
  EXPECT_EQ(early.budget_bytes, 0U);
  EXPECT_EQ(early.ask_again_ns, 30'000);
  EXPECT_EQ(IdleTimerPolicy(kTuning).between_requests(50'000, space).budget_bytes, 1000U);
}

TEST(GcPaced, LeavesABurstAloneUntilHalfOfTheHeadroomIsGone) {
  PacedPolicy paced(kTuning);
  EXPECT_EQ(paced.between_requests(1000, space_with(15, 0.5, 9000)).ask_again_ns, 49'000);
  EXPECT_EQ(paced.between_requests(50'000, space_with(15, 0.5, 9000)).budget_bytes, 1000U);
}

TEST(GcPaced, WinsBackWhatIsWrittenButOnlyInGaps) {
  // 1,000 bytes written, against a victim that is a quarter garbage: 4 slices, or 8 at the floor.
  for (const auto& [spare_segments, expected_slices] : {std::pair{14, 4}, {4, 8}}) {
    PacedPolicy paced(kTuning);
    const GcSpace space = space_with(spare_segments, 0.75, 1000);
    EXPECT_EQ(paced.between_requests(0, space).budget_bytes, 0U);
    int slices = 0;
    while (slices < 100 && paced.between_requests(1000, space).budget_bytes > 0)
      ++slices;
    EXPECT_EQ(slices, expected_slices);
  }
}

TEST(GcReward, StepsDownAtThreePercentiles) {
  SteppedReward reward;
  for (int64_t latency_ns = 1000; latency_ns > 0; --latency_ns)
    reward.observe(latency_ns);
  const std::map<int64_t, float> rewards{{700, 1}, {701, 0.5}, {900, 0.5},
                                         {901, 0}, {990, 0},   {991, -0.5}};
  for (const auto& [latency_ns, expected] : rewards)
    EXPECT_EQ(reward.of(latency_ns), expected) << latency_ns;
}

TEST(GcQTable, TakesTheBestActionAndMovesItsValueTowardsTheTarget) {
  std::vector<float> parameters(1 + 68 * 3);
  const auto value = [&](size_t state, size_t action) -> float& {
    return parameters[1 + 3 * state + action];
  };
  parameters[0] = 1000;
  value(0, 2) = 1;
  // After the largest action, a gap of 5 µs is state 17 + 2.
  value(19, 1) = 2;
  QTablePolicy policy(kTuning, 1);
  ASSERT_TRUE(policy.load(parameters));
  EXPECT_EQ(policy.after_request({.arrival_ns = 0}, space_with(10)), 2000U);
  EXPECT_EQ(policy.after_request({.arrival_ns = 5000}, space_with(10)), 1000U);
  parameters = policy.parameters();
  EXPECT_FLOAT_EQ(value(0, 2), 1 + 0.3 * (1 + 0.8 * 2 - 1));
}

TEST(GcQTable, ExploresForAThousandDecisions) {
  QTablePolicy policy(kTuning, 1);
  for (int count = 0; count < 1000; ++count) {
    ASSERT_EQ(policy.epsilon(), 0.8);
    policy.after_request(kWrite, space_with(10));
  }
  EXPECT_EQ(policy.epsilon(), 0.01);
}

TEST(GcQCache, DoesNothingInANewStateAndKeepsTheHundredMostRecent) {
  QCachePolicy policy(kTuning, 1);
  int64_t now_ns = 0;
  // Twenty bins of gap and ten of free space, so that no state comes twice.
  for (int count = 0; count < 200; ++count) {
    now_ns += int64_t{1024} << (count % 20);
    EXPECT_EQ(policy.after_request({now_ns}, space_with(23 - 2 * (count / 20))), 0U);
  }
  EXPECT_EQ(policy.parameters().size(), 1U + 100 * 4);
  uint64_t budget_bytes = 0;
  for (int count = 0; count < 50; ++count)
    budget_bytes += policy.after_request({now_ns}, space_with(5));
  EXPECT_GT(budget_bytes, 0U);
}

TEST(GcLearners, LoadWhatTheySavedAndRefuseAnythingElse) {
  for (const char* name : {"q-table", "q-table-aggressive", "q-cache"}) {
    const auto trained = make_gc_policy(name);
    for (int64_t count = 0; count < 2000; ++count)
      trained->after_request({count * count, count % 97, 100, 1}, space_with(5));
    const std::vector<float> saved = trained->parameters();
    const auto fresh = make_gc_policy(name);
    ASSERT_NE(fresh->parameters(), saved);
    ASSERT_TRUE(fresh->load(saved));
    std::vector<float> damaged = saved;
    damaged.back() = NAN;
    EXPECT_FALSE(fresh->load(damaged) || fresh->load(std::span(saved).first(saved.size() - 1)));
    EXPECT_EQ(fresh->parameters(), saved) << name;
  }
}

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

// Segments of ten records. The first is left with three that are live, and the second with nine.
gc_model::SegmentLog small_log() {
  gc_model::SegmentLog log(10, 10'000, 20);
  for (uint32_t slot = 0; slot < 20; ++slot)
    log.write(slot, 1000);
  for (const uint32_t slot : {0, 1, 2, 3, 4, 5, 6, 10})
    log.write(slot, 1000);
  return log;
}

TEST(GcModel, MakesARequestWaitForTheSegmentBeingCollected) {
  using Kind = gc_model::Step::Kind;
  const gc_model::Scenario scenario{small_log(),
                                    {{0, 11, 1000, Kind::kWrite}, {3000, 0, 2920, Kind::kRead}}};
  BlockingPolicy blocking({.spare_share = 10});
  const gc_model::Outcome outcome = gc_model::run(scenario, &blocking);
  // The write ends at 2,450 ns. The slice takes 1,000 + 10 × 150 + 2,378 to copy + 2,000 to free.
  EXPECT_EQ(outcome.p9999_ns, 2450 + 6878 - 3000 + 3000);
  EXPECT_EQ(outcome.write_amplification, 4);
  EXPECT_EQ(gc_model::run(scenario, nullptr).p9999_ns, 3000);
}

TEST(GcModel, GivesUpOnAPoolWithoutGarbage) {
  gc_model::SegmentLog log(10, 10'000, 70);
  for (uint32_t slot = 0; slot < 70; ++slot)
    log.write(slot, 1000);
  EXPECT_THROW(gc_model::make_room(log, 1000), std::invalid_argument);
}

TEST(GcModel, SpreadsWholeSecondsAndSetsTheMeanLoad) {
  gc_model::Trace trace;
  for (uint32_t row = 0; row < 20'000; ++row)
    trace.push_back({std::floor(row / 5000.0), row % 500, 2164, TraceOp::kPut});
  gc_model::Player player(trace, 0, 1);
  std::vector<gc_model::Step> steps;
  while (player.laps() < 1)
    player.play(steps);
  // Each takes 3 µs, so they come 30 µs apart, within a second as over the whole trace.
  EXPECT_NEAR(steps[2500].arrival_ns / 2500.0, 30'000, 2000);
  EXPECT_NEAR(steps.back().arrival_ns / 20'000.0, 30'000, 1000);
}

}  // namespace
}  // namespace nearstore
