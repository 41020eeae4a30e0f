#include "lab/simulation/tiering/tiering_simulation.h"

#include <gtest/gtest.h>

#include <limits>

namespace nearstore {
namespace {

TEST(Payback, SharesABurstOfWritesBetweenDevicesOfLikeSpeed) {
  const std::vector<TierModel> tiers{{{0, 0, 1, 1}, 10'000'000}, {{0, 0, 0.8, 0.8}, 10'000'000}};
  std::vector<TraceEntry> trace{{0, 0, 1000, TraceOp::kGet}};
  for (uint32_t key = 1; key <= 2000; ++key)
    trace.push_back({1e6, key, 1000, TraceOp::kPut});
  const auto mean_latency_us = [&](const char* policy) {
    const auto simulation = TieringSimulation::open({trace, tiers, 32}, policy, 1);
    simulation->advance(trace.size());
    return simulation->metrics().mean_latency_us;
  };
  EXPECT_LT(mean_latency_us("payback"), 0.8 * mean_latency_us("fast-only"));
}

constexpr TraceOp kGet = TraceOp::kGet;
constexpr TraceOp kPut = TraceOp::kPut;
constexpr double kLater = 1e6;

// With room for one object of 1,000 bytes, which takes 2 µs to read and 3 µs to write on the fast
// device, and 20 and 30 µs on the slow one.
TieringMetrics simulate(const char* policy, std::vector<TraceEntry> trace,
                        size_t max_outstanding = 8) {
  const std::vector<TierModel> tiers{{{1000, 2000, 1, 1}, 1000},
                                     {{10'000, 20'000, 0.1, 0.1}, 9000}};
  const auto simulation =
      TieringSimulation::open({std::move(trace), tiers, max_outstanding}, policy, 1);
  EXPECT_FALSE(simulation->advance(100));
  return simulation->metrics();
}

TEST(TieringSimulation, AWriteToAFullTierWaitsForTheEviction) {
  const TieringMetrics metrics = simulate("lru", {{0, 0, 1000, kPut}, {kLater, 1, 1000, kPut}});
  EXPECT_DOUBLE_EQ(metrics.p99_us, 2 + 30 + 3);
  EXPECT_DOUBLE_EQ(metrics.mean_latency_us, (3 + 35) / 2.0);
  EXPECT_DOUBLE_EQ(metrics.weighted_response, 19 * 1.024);
  EXPECT_EQ(metrics.bytes_migrated, 1000);
  EXPECT_EQ(metrics.write_amplification, 1.5);
}

TEST(TieringSimulation, APromotionDelaysRequestsUnlessItIsTheOracles) {
  const std::vector<TraceEntry> trace{
      {0, 0, 1000, kGet}, {20'000, 1, 1000, kGet}, {kLater, 0, 1000, kGet}};
  // LRU's promotion of the first holds the slow device from 20 to 40 µs. The second then displaces
  // it, while the oracle knows to keep it.
  EXPECT_DOUBLE_EQ(simulate("lru", trace).mean_latency_us, (20 + 40 + 20) / 3.0);
  EXPECT_DOUBLE_EQ(simulate("oracle", trace).mean_latency_us, (20 + 20 + 2) / 3.0);
  EXPECT_DOUBLE_EQ(simulate("fast-only", trace).mean_latency_us, 2);
}

TEST(TieringSimulation, RequestsQueueUpToTheBoundAndAreThenHeldBack) {
  const std::vector<TraceEntry> burst(4, {0, 0, 1000, kGet});
  EXPECT_DOUBLE_EQ(simulate("fast-only", burst).mean_latency_us, (2 + 4 + 6 + 8) / 4.0);
  EXPECT_DOUBLE_EQ(simulate("fast-only", burst, 2).mean_latency_us, (2 + 4 + 4 + 4) / 4.0);
}

TEST(TieringSimulation, ADeleteFreesRoomAndWhatIsTooLargeGoesDown) {
  const TieringMetrics metrics = simulate("lru", {{0, 0, 1000, kPut},
                                                  {kLater, 0, 0, TraceOp::kDelete},
                                                  {kLater, 0, 1000, kGet},
                                                  {kLater, 1, 1000, kPut},
                                                  {2 * kLater, 2, 2000, kPut}});
  EXPECT_EQ(metrics.requests, 3);
  EXPECT_DOUBLE_EQ(metrics.mean_latency_us, (3 + 3 + 40) / 3.0);
  EXPECT_EQ(metrics.bytes_migrated, 0);
}

TEST(TieringSimulation, RefusesWhatItCannotRun) {
  EXPECT_THROW(simulate("mru", {}), std::invalid_argument);
  EXPECT_THROW(simulate("lru", {{5, 0, 1, kGet}, {4, 0, 1, kGet}}), std::invalid_argument);
  EXPECT_THROW(simulate("lru", {}, 0), std::invalid_argument);
}

}  // namespace
}  // namespace nearstore
