#include "owner_client.h"

namespace nearstore::shared {
namespace {

constexpr int64_t kHourMs = int64_t{3600} * 1000;
// Far more than any stall of a test, and far less than a jump.
constexpr int64_t kSlackMs = kHourMs / 20;

int64_t clock_error_ms(SharedCluster::Node& node) {
  get(node, "k");
  return node.partitions->clock_ms(0) - unix_time_ms();
}

SharedCluster::Options impatient() {
  SharedCluster::Options options;
  options.timings.clock_patience_ns = 10 * kNsPerMs;
  return options;
}

TEST(PartitionClock, IgnoresAJumpOfOneWallClock) {
  SharedCluster cluster({"a", "b", "c"}, impatient());
  cluster.start_all();
  put(cluster["a"], "k", "1", unix_time_ms() + kHourMs / 2);
  cluster.shift_wall_clock("a", kHourMs);
  std::this_thread::sleep_for(std::chrono::milliseconds(200));
  EXPECT_EQ(get(cluster["a"], "k"), "1");
  EXPECT_NEAR(clock_error_ms(cluster["a"]), 0, kSlackMs);
}

TEST(PartitionClock, IgnoresTheWallClockOfTheNextClaimant) {
  SharedCluster cluster({"a", "b"});
  cluster.start_all();
  put(cluster["a"], "k", "1");
  cluster.stop("b");
  cluster.reboot("b");
  cluster.shift_wall_clock("b", kHourMs);
  cluster.start("b");
  put(cluster["a"], "k", "2");
  ASSERT_TRUE(comes_to_hold(cluster["b"], "k", "2"));
  cluster.assign(0, {"b", "a"});
  EXPECT_NEAR(clock_error_ms(cluster["b"]), 0, kSlackMs);
}

TEST(PartitionClock, IgnoresAJumpWhileALoneMemberRestarts) {
  SharedCluster cluster({"a"});
  cluster.start_all();
  put(cluster["a"], "k", "1");
  cluster.stop("a");
  cluster.shift_wall_clock("a", kHourMs);
  EXPECT_NEAR(clock_error_ms(cluster.start("a")), 0, kSlackMs);
}

TEST(PartitionClock, RunsWhileTheWholeClusterIsDown) {
  SharedCluster cluster({"a", "b"});
  cluster.start_all();
  put(cluster["a"], "k", "1", unix_time_ms() + kHourMs / 2);
  for (const std::string& name : cluster.names()) {
    cluster.kill(name);
    cluster.reboot(name);
    cluster.shift_wall_clock(name, kHourMs);
  }
  cluster.start_all();
  EXPECT_EQ(get(cluster["a"], "k"), std::nullopt);
  EXPECT_NEAR(clock_error_ms(cluster["a"]), kHourMs, kSlackMs);
}

TEST(PartitionClock, NeverGoesBack) {
  SharedCluster cluster({"a"});
  cluster.start_all();
  const int64_t before_ms = cluster["a"].partitions->clock_ms(0);
  put(cluster["a"], "k", "1");
  cluster.kill("a");
  cluster.reboot("a");
  cluster.shift_wall_clock("a", -kHourMs);
  get(cluster.start("a"), "k");
  EXPECT_GE(cluster["a"].partitions->clock_ms(0), before_ms);
}

TEST(PartitionClock, ExpiresAKeyOfAnIdlePartition) {
  SharedCluster cluster({"a", "b"});
  cluster.start_all();
  put(cluster["a"], "k", "1", unix_time_ms() + 400);
  put(cluster["a"], "after", "1");
  ASSERT_TRUE(comes_to_hold(cluster["b"], "after", "1"));
  EXPECT_TRUE(comes_to_hold(cluster["b"], "k", std::nullopt));
}

TEST(PartitionClock, FollowsMostWallClocksInTheEnd) {
  SharedCluster cluster({"a", "b", "c"}, impatient());
  cluster.start_all();
  cluster.shift_wall_clock("a", 2 * kHourMs);
  cluster.shift_wall_clock("b", kHourMs);
  EXPECT_TRUE(eventually([&] { return clock_error_ms(cluster["a"]) > kSlackMs; }));
  EXPECT_NEAR(clock_error_ms(cluster["a"]), kHourMs, kSlackMs);
}

TEST(PartitionClock, SlowsDownForAWallClockThatWasSetBack) {
  SharedCluster cluster({"a"}, impatient());
  cluster.start_all();
  cluster.shift_wall_clock("a", -kHourMs);
  int64_t last_ms = 0;
  EXPECT_TRUE(eventually([&] {
    const int64_t wall_ms = unix_time_ms();
    const int64_t now_ms = cluster["a"].partitions->clock_ms(0);
    EXPECT_GE(now_ms, last_ms);
    last_ms = now_ms;
    return wall_ms - now_ms > 100;
  }));
}

}  // namespace
}  // namespace nearstore::shared
