#include <gtest/gtest.h>

#include <latch>
#include <numeric>
#include <random>

#include "scheduler/lane.h"
#include "system/clock.h"

namespace nearstore {
namespace {

TEST(Histogram, ErrsHighByAtMostASixteenth) {
  for (int64_t duration_ns = 0; duration_ns < 120 * kNsPerSecond;
       duration_ns += 1 + duration_ns / 100) {
    Histogram histogram;
    histogram.add(duration_ns, 1);
    histogram.add(3600 * kNsPerSecond, 1);
    const int64_t error_ns = histogram.quantile_ns(0.5) - duration_ns;
    ASSERT_GE(error_ns, 0) << duration_ns;
    ASSERT_LE(error_ns, std::max<int64_t>(64, duration_ns / 16)) << duration_ns;
    ASSERT_EQ(histogram.quantile_ns(1), 3600 * kNsPerSecond);
  }
}

TEST(Histogram, RanksAcrossAMerge) {
  Histogram fast;
  Histogram slow;
  EXPECT_EQ(fast.quantile_ns(0.99), 0);
  fast.add(1000, 99);
  slow.add(kNsPerMs, 1);
  fast.merge(slow);
  EXPECT_EQ(fast.quantile_ns(0.99), 1024);
  EXPECT_EQ(fast.quantile_ns(0.999), kNsPerMs);
}

struct CostlyTask final : Task {
  CostlyTask(Flow& own_flow, uint64_t slice_cost) : Task(own_flow), cost(slice_cost) {}
  Next run(Slice& /*slice*/) override { return Next::kAgain; }
  using Task::flow;

  const uint64_t cost;
  uint64_t total_cost = 0;
};

class FairShares : public testing::Test {
 protected:
  std::shared_ptr<CostlyTask> add(Flow& flow, uint64_t cost) {
    auto task = std::make_shared<CostlyTask>(flow, cost);
    queue_.push(task);
    return task;
  }
  void serve(int slices) {
    for (; slices > 0; --slices) {
      const auto task = std::static_pointer_cast<CostlyTask>(queue_.pop());
      task->total_cost += task->cost;
      FairQueue::charge(task->flow(), task->cost);
      queue_.push(task);
    }
  }

  static constexpr double kCredit = 1000;
  Lane lane_{LaneId::kInteractive};
  FairQueue queue_{kCredit};
};

TEST_F(FairShares, FollowWeightAndNotTheSizeOrNumberOfTasks) {
  Flow& heavy = lane_.add_flow();
  Flow& crowded = lane_.add_flow();
  heavy.weight = 3;
  const auto single = add(heavy, 10);
  const auto first = add(crowded, 70);
  const auto second = add(crowded, 70);
  serve(10'000);
  EXPECT_NEAR(single->total_cost / 3.0, first->total_cost + second->total_cost, 70);
  EXPECT_NEAR(first->total_cost, second->total_cost, 70);
}

TEST_F(FairShares, GiveAnIdleFlowOnlyItsCredit) {
  const auto busy = add(lane_.add_flow(), 10);
  serve(10'000);
  busy->total_cost = 0;
  const auto late = add(lane_.add_flow(), 10);
  serve(1000);
  EXPECT_NEAR(late->total_cost - busy->total_cost, kCredit, 20);
}

// Takes numbers as a connection takes requests: one a slice, now and then in the other lane.
class Mailbox final : public Task {
 public:
  static constexpr int kCount = 3000;

  Mailbox(std::array<Flow*, 2> flows, std::latch& done)
      : Task(*flows[0]), flows_(flows), done_(done) {}

  void post() {
    ++posted_;
    wake();
  }

  // Unguarded, since only one thread at a time may run a task.
  std::vector<int> taken;
  std::atomic<int> taken_count = 0;
  std::atomic<int> overlaps = 0;

 private:
  Next run(Slice& /*slice*/) override {
    const auto next = static_cast<int>(taken.size());
    if (next == posted_) return Next::kWait;
    overlaps += is_running_.exchange(true, std::memory_order_relaxed) ? 1 : 0;
    taken.push_back(next);
    move_to(*flows_[next / 7 % 2]);
    const bool has_more = next + 1 < posted_;
    // A wake that comes from here on must not be lost.
    ++taken_count;
    taken_count.notify_one();
    is_running_.store(false, std::memory_order_relaxed);
    if (next + 1 < kCount) return has_more ? Next::kAgain : Next::kWait;
    done_.count_down();
    return Next::kDone;
  }

  const std::array<Flow*, 2> flows_;
  std::latch& done_;
  std::atomic<int> posted_ = 0;
  std::atomic<bool> is_running_ = false;
};

// A lost wake-up shows as a test that never ends.
TEST(Lane, LosesAndReordersNothingWhileItIsResized) {
  constexpr int kMailboxes = 6;
  std::latch done(kMailboxes);
  std::array<Lane, 2> lanes = {Lane(LaneId::kInteractive), Lane(LaneId::kInteractive)};
  const std::array<Flow*, 2> flows = {&lanes[0].add_flow(), &lanes[1].add_flow()};
  std::vector<std::shared_ptr<Mailbox>> mailboxes(kMailboxes);
  for (auto& mailbox : mailboxes)
    mailbox = std::make_shared<Mailbox>(flows, done);

  std::mt19937_64 random(1);
  for (int posted = 0; posted < Mailbox::kCount; ++posted) {
    if (posted % 10 < 2) lanes.at(posted % 10).resize(1 + random() % 8);
    for (const auto& mailbox : mailboxes) {
      for (int seen = mailbox->taken_count; seen + 2 < posted; seen = mailbox->taken_count)
        mailbox->taken_count.wait(seen);
      mailbox->post();
    }
  }
  done.wait();
  for (Lane& lane : lanes)
    lane.stop();

  std::vector<int> expected(Mailbox::kCount);
  std::iota(expected.begin(), expected.end(), 0);
  for (const auto& mailbox : mailboxes) {
    EXPECT_EQ(mailbox->taken, expected);
    EXPECT_EQ(mailbox->overlaps, 0);
  }
}

}  // namespace
}  // namespace nearstore
