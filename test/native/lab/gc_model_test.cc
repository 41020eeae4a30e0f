#include <gtest/gtest.h>

#include <cmath>

#include "lab/simulation/gc/run.h"
#include "policy/gc/baselines.h"

namespace nearstore {
namespace {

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
  gc_model::TraceReplayer replayer(trace, 0, 1);
  std::vector<gc_model::Step> steps;
  while (replayer.laps() < 1)
    replayer.play(steps);
  // Each takes 3 µs, so they come 30 µs apart, within a second as over the whole trace.
  EXPECT_NEAR(steps[2500].arrival_ns / 2500.0, 30'000, 2000);
  EXPECT_NEAR(steps.back().arrival_ns / 20'000.0, 30'000, 1000);
}

}  // namespace
}  // namespace nearstore
