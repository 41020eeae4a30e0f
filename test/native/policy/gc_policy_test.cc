#include <gtest/gtest.h>

#include <map>

#include "fixtures/gc_space.h"
#include "policy/gc/baselines.h"
#include "policy/gc/catalog.h"
#include "policy/gc/paced.h"
#include "policy/gc/q_cache.h"
#include "policy/gc/q_table.h"

namespace nearstore {
namespace {

constexpr GcRequest kWrite{.size_bytes = 100, .writes = 1};
constexpr GcRequest kRead{.size_bytes = 100};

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

}  // namespace
}  // namespace nearstore
