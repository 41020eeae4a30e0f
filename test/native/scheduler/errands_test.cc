#include "scheduler/errands.h"

#include <gtest/gtest.h>

#include "fixtures/eventually.h"
#include "scheduler/lane.h"

namespace nearstore {
namespace {

// Puts the same errand off in each slice, until it has been done or the slices are used up.
struct ErrandGiver final : Task {
  ErrandGiver(Lane& lane, int own_slices) : Task(lane.add_flow()), slices(own_slices) {}

  Next run(Slice& slice) override {
    if (done_count > 0) return Next::kDone;
    was_refused = !Errands::put_off(this, [this] { ++done_count; });
    slice.cost += slice.budget / 4;
    return ++run_count < slices ? Next::kAgain : Next::kDone;
  }

  const int slices;
  std::atomic<int> run_count = 0;
  std::atomic<int> done_count = 0;
  std::atomic<bool> was_refused = false;
};

std::shared_ptr<ErrandGiver> start_giver(Lane& lane, int slices) {
  auto giver = std::make_shared<ErrandGiver>(lane, slices);
  giver->wake();
  lane.resize(1);
  return giver;
}

TEST(Errands, AreDoneOnceWhenTheLaneRunsOutOfWork) {
  Lane lane(LaneId::kBatch);
  const auto giver = start_giver(lane, 3);
  ASSERT_TRUE(eventually([&] { return giver->done_count > 0; }));
  lane.stop();
  EXPECT_EQ(giver->run_count, 3);
  EXPECT_EQ(giver->done_count, 1);
}

TEST(Errands, WaitForOnlyAFewSlicesOfABusyLane) {
  Lane lane(LaneId::kBatch);
  const auto giver = start_giver(lane, 1000);
  ASSERT_TRUE(eventually([&] { return giver->done_count > 0; }));
  lane.stop();
  EXPECT_LT(giver->run_count, 20);
}

TEST(Errands, AreNotTakenInTheInteractiveLane) {
  Lane lane(LaneId::kInteractive);
  const auto giver = start_giver(lane, 1);
  ASSERT_TRUE(eventually([&] { return giver->run_count > 0; }));
  lane.stop();
  EXPECT_TRUE(giver->was_refused);
  EXPECT_EQ(giver->done_count, 0);
}

}  // namespace
}  // namespace nearstore
