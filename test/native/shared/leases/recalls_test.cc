#include "shared/leases/leased_cluster.h"

namespace nearstore::shared {
namespace {

using Recalls = LeasedCluster;

TEST_F(Recalls, HoldAChangeBackUntilTheReaderHasDroppedItsReply) {
  start();
  set("k", "old");
  ASSERT_TRUE(keep("k") && keep("other"));
  change("never read", "new");
  EXPECT_EQ(leases_->first_blocked_ticket(), std::nullopt);

  network_.pause("owner", "reader");
  const Ticket ticket = change("k", "new");
  change("k", "newer");
  EXPECT_EQ(leases_->first_blocked_ticket(), ticket);
  EXPECT_EQ(kept("k"), "old");

  network_.heal("owner", "reader");
  ASSERT_TRUE(becomes_unblocked());
  EXPECT_EQ(kept("k"), std::nullopt);
  EXPECT_EQ(kept("other"), "nil");
  EXPECT_TRUE(eventually([&] { return woken_->count > 0; }));
  ASSERT_TRUE(keep("k"));
  EXPECT_EQ(kept("k"), "newer");
}

TEST_F(Recalls, VoidAGrantThatTheyOvertake) {
  start();
  after_read_ = [&](const std::string& key, LeasedKeys::Reading&) {
    if (key == "k") change("k", "new");
  };
  ask("k");
  EXPECT_EQ(read_count("k"), 1);
  EXPECT_EQ(kept("k"), std::nullopt);
  EXPECT_EQ(owner_->service.counts().granted, 1);
}

TEST_F(Recalls, GoManyToAFrame) {
  start();
  for (int key = 0; key < 100; ++key)
    ASSERT_TRUE(keep(std::to_string(key)));
  owner_->engine.lane(LaneId::kInteractive).stop();
  const size_t frames_before = frames_from("owner");
  for (int key = 0; key < 100; ++key)
    change(std::to_string(key), "new");
  owner_->engine.lane(LaneId::kInteractive).resize(1);
  ASSERT_TRUE(becomes_unblocked());
  EXPECT_EQ(frames_from("owner"), frames_before + 1);
  EXPECT_EQ(owner_->service.counts().recalled, 100);
}

TEST_F(Recalls, ReachALapsedLeaseBeforeItsRenewalAndHoldNothingBack) {
  limits_.bar_ns = 0;
  limits_.lease_ns = 100 * kNsPerMs;
  start();
  ASSERT_TRUE(keep("k") && keep("other"));
  network_.pause("reader", "owner");
  std::this_thread::sleep_for(std::chrono::nanoseconds(limits_.lease_ns));
  ASSERT_EQ(kept("k"), std::nullopt);
  change("k", "new");
  ASSERT_TRUE(becomes_unblocked());

  network_.heal("owner", "reader");
  ASSERT_TRUE(keep("other"));
  EXPECT_EQ(kept("k"), std::nullopt);
}

TEST_F(Recalls, OfAFlushTakeEveryKeyOfItsTenantAndNoOther) {
  start();
  ASSERT_TRUE(keep("k") && keep("k", "other tenant"));
  network_.pause("owner", "reader");
  leases_->on_flush(owner_->replicas_of("t"), 7);
  EXPECT_EQ(leases_->first_blocked_ticket(), 7);

  network_.heal("owner", "reader");
  ASSERT_TRUE(becomes_unblocked());
  EXPECT_EQ(kept("k"), std::nullopt);
  EXPECT_EQ(kept("k", "other tenant"), "nil");
  EXPECT_TRUE(keep("k"));
}

TEST_F(Recalls, OfAHandoverTakeEverythingAndNothingMoreIsGranted) {
  start();
  ASSERT_TRUE(keep("k") && keep("k", "other tenant"));
  network_.pause("owner", "reader");
  EXPECT_FALSE(leases_->recall_all());
  network_.heal("owner", "reader");
  ASSERT_TRUE(eventually([&] { return woken_->count > 0; }));
  EXPECT_TRUE(leases_->recall_all());
  EXPECT_EQ(kept("k"), std::nullopt);
  EXPECT_EQ(kept("k", "other tenant"), std::nullopt);

  const size_t frames_before = frames_from("owner");
  miss("k");
  ASSERT_TRUE(eventually([&] { return frames_from("owner") > frames_before; }));
  EXPECT_EQ(owner_->service.counts().granted, 2);
  EXPECT_TRUE(leases_->recall_all());
}

TEST_F(Recalls, OfAHandoverOutwaitAReaderThatIsCutOff) {
  limits_.lease_ns = 200 * kNsPerMs;
  start();
  ASSERT_TRUE(keep("k"));
  network_.pause("owner", "reader");
  ASSERT_TRUE(eventually([&] { return leases_->recall_all(); }));
  EXPECT_EQ(kept("k"), std::nullopt);
  EXPECT_TRUE(eventually([&] { return woken_->count > 0; }));
}

TEST_F(Recalls, OutwaitAReaderThatHearsNothingAndGoesOnAsking) {
  limits_.lease_ns = 200 * kNsPerMs;
  start();
  ASSERT_TRUE(keep("k"));
  network_.pause("owner", "reader");
  change("k", "new");
  ASSERT_TRUE(eventually([&] {
    kept("k");
    return !leases_->first_blocked_ticket();
  }));
  EXPECT_EQ(kept("k"), std::nullopt);
}

TEST_F(Recalls, BarAReaderThatAnswersLate) {
  limits_.lease_ns = 200 * kNsPerMs;
  start();
  // A stall of the machine can let the lease lapse first, and then no receipt is awaited.
  ASSERT_TRUE(eventually([&] {
    network_.heal("owner", "reader");
    keep("k");
    network_.pause("owner", "reader");
    change("k", "new");
    return becomes_unblocked() && owner_->service.counts().late_readers == 1;
  }));
  network_.heal("owner", "reader");

  const uint64_t granted_before = owner_->service.counts().granted;
  const size_t frames_before = frames_from("owner");
  ASSERT_TRUE(eventually([&] {
    miss("k");
    return frames_from("owner") >= frames_before + 5;
  }));
  EXPECT_EQ(owner_->service.counts().granted, granted_before);
}

TEST_F(Recalls, AreNotSparedByALinkThatCloses) {
  start();
  ASSERT_TRUE(keep("k"));
  reader_->engine.lane(LaneId::kInteractive).stop();
  network_.cut("owner", "reader");
  std::this_thread::sleep_for(std::chrono::milliseconds(20));
  const Ticket ticket = change("k", "new");
  EXPECT_EQ(kept("k"), "nil");
  EXPECT_EQ(leases_->first_blocked_ticket(), ticket);

  reader_->engine.lane(LaneId::kInteractive).resize(1);
  EXPECT_TRUE(eventually([&] { return !kept("k"); }));
}

TEST_F(Recalls, AreSparedByAReaderThatStopsInGoodOrder) {
  start();
  ASSERT_TRUE(keep("k"));
  network_.pause("owner", "reader");
  reader_->service.stop();
  EXPECT_EQ(kept("k"), std::nullopt);
  change("k", "new");
  EXPECT_TRUE(becomes_unblocked());
}

TEST_F(Recalls, AreNotAwaitedByAReaderThatAppliesTheChange) {
  start();
  ASSERT_TRUE(keep("k") && keep("other"));
  Keyspace& replicas = reader_->replicas_of("t");
  reader_->service.applied_changes().on_change(replicas, replicas.hash("k"), 0);
  EXPECT_EQ(kept("k"), std::nullopt);
  EXPECT_EQ(kept("other"), "nil");

  // Nor does a grant that is on its way survive that.
  network_.pause("owner", "reader");
  miss("k");
  ASSERT_TRUE(eventually([&] { return owner_->service.counts().granted == 3; }));
  reader_->service.applied_changes().on_change(replicas, replicas.hash("k"), 0);
  network_.heal("owner", "reader");
  ASSERT_TRUE(keep("last"));
  EXPECT_EQ(kept("k"), std::nullopt);

  reader_->service.applied_changes().on_flush(replicas, 0);
  EXPECT_EQ(kept("other"), std::nullopt);
}

}  // namespace
}  // namespace nearstore::shared
