#include <gtest/gtest.h>

#include "scheduler/lane.h"

namespace nearstore {
namespace {

TEST(Occupancy, CountsOverlappingWaitsOnceAsBacklog) {
  Occupancy occupancy;
  occupancy.note_start(100, 130);
  occupancy.note_start(110, 150);
  occupancy.note_start(200, 205);
  occupancy.note_run(7);
  const Occupancy::Reading reading = occupancy.take();
  EXPECT_EQ(reading.waiting_ns, 75);
  EXPECT_EQ(reading.backlog_ns, 55);
  EXPECT_EQ(reading.running_ns, 7);
  EXPECT_EQ(occupancy.take().backlog_ns, 0);
}

TEST(Occupancy, CountsATaskOnceInEachReading) {
  Occupancy occupancy;
  std::array<uint32_t, 2> marks = {};
  for (const size_t task : {0, 1, 0, 0})
    occupancy.note_task(marks[task]);
  EXPECT_EQ(occupancy.take().tasks, 2);
  occupancy.note_task(marks[0]);
  EXPECT_EQ(occupancy.take().tasks, 1);
}

TEST(Meter, GivesEachRequestToOneStep) {
  Meter meter;
  meter.record({.requests = 2, .writes = 1, .bytes = 30}, 0, 1'000'000);
  EXPECT_EQ(meter.take_step().tally.bytes, 30);
  meter.record({.requests = 1}, 2'000'000, 2'000'100);
  const Window step = meter.take_step();
  EXPECT_EQ(step.tally.requests, 1);
  EXPECT_EQ(step.latency.max_ns(), 100);
}

struct IdleTask final : Task {
  using Task::Task;
  Next run(Slice& /*slice*/) override { return Next::kWait; }
};

TEST(Flow, ThatGetsNoThreadIsNotTakenForIdle) {
  Lane lane(LaneId::kBatch);
  Flow& flow = lane.add_flow();
  EXPECT_TRUE(flow.take_step().is_empty());
  std::make_shared<IdleTask>(flow)->wake();
  std::this_thread::sleep_for(std::chrono::microseconds(1));
  EXPECT_GT(flow.take_step().occupancy.backlog_ns, 0);
}

TEST(Flow, IsChargedByItsWeightTimesItsBoost) {
  Lane lane(LaneId::kBatch);
  Flow& flow = lane.add_flow();
  flow.weight = 2;
  flow.boost = 5;
  FairQueue::charge(flow, 1000);
  EXPECT_DOUBLE_EQ(flow.virtual_time, 100);
}

}  // namespace
}  // namespace nearstore
