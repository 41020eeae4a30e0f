#include "owner_client.h"

namespace nearstore::shared {
namespace {

void await_lapse(const TermRef& term) {
  ASSERT_TRUE(eventually([&] { return monotonic_ns() > term->lease_end_ns(); }));
}

// No lease runs out by itself, so whatever happens has not waited for one.
SharedCluster::Options endless_leases() {
  SharedCluster::Options options;
  options.timings.lease_ns = 3600 * kNsPerSecond;
  options.timings.claim_wait_ns = 3601 * kNsPerSecond;
  options.timings.answer_timeout_ns = 10 * kNsPerSecond;
  return options;
}

TEST(Ownership, ACommitIsSeenOnlyOnceTheLogHasIt) {
  SharedCluster cluster({"a", "b"}, endless_leases());
  cluster.start_all();
  cluster["a"].logs.set_faults({.holds_appends = true});
  const OwnerCall call = begin_put(cluster["a"], "k", "1");
  std::this_thread::sleep_for(std::chrono::milliseconds(20));
  EXPECT_EQ(call.verdict(), Term::Verdict::kWaiting);
  EXPECT_EQ(get_local(cluster["a"], "k"), std::nullopt);

  cluster["a"].logs.set_faults({});
  EXPECT_TRUE(call.succeeds());
  EXPECT_TRUE(comes_to_hold(cluster["a"], "k", "1"));
  EXPECT_TRUE(comes_to_hold(cluster["b"], "k", "1"));
}

TEST(Ownership, ABusyOwnerBatchesAndDoesNotReadItsLog) {
  SharedCluster cluster({"a"}, endless_leases());
  cluster.start_all();
  SharedCluster::Node& a = cluster["a"];
  const uint64_t reads = a.logs.read_count;
  const uint64_t appends = a.logs.append_count;
  a.logs.set_faults({.holds_appends = true});
  for (int index = 0; index < 500; ++index)
    begin_put(a, std::to_string(index), "v");
  a.logs.set_faults({});
  put(a, "last", "v");
  EXPECT_LT(a.logs.append_count - appends, 100);
  EXPECT_EQ(a.logs.read_count, reads);
}

TEST(Ownership, AnIdleLeaseLapsesAndAReadRenewsIt) {
  SharedCluster cluster({"a", "b"});
  cluster.start_all();
  put(cluster["a"], "k", "1");
  const TermRef term = cluster.await_term("a");
  await_lapse(term);
  const int64_t end = cluster.logs.log(kEffectsLog).end();
  EXPECT_TRUE(eventually([&] {
    const int64_t before = cluster.logs.log(kEffectsLog).end();
    std::this_thread::sleep_for(std::chrono::nanoseconds(quick_timings().claim_wait_ns));
    return cluster.logs.log(kEffectsLog).end() == before;
  }));

  EXPECT_EQ(get(cluster["a"], "k"), "1");
  EXPECT_GT(cluster.logs.log(kEffectsLog).end(), end);
  EXPECT_EQ(cluster.await_term("a"), term);
}

TEST(Ownership, AClaimantOutwaitsTheLeaseOfAnOwnerThatIsCutOff) {
  SharedCluster cluster({"a", "b"});
  cluster.start_all();
  put(cluster["a"], "k", "1");
  const TermRef old_term = cluster.await_term("a");
  cluster.network.cut("a", "b");
  cluster["a"].logs.set_faults({.holds_reads = true, .holds_appends = true});
  const OwnerCall late = begin_put(cluster["a"], "k", "late");

  EXPECT_EQ(get(cluster["b"], "k"), "1");
  EXPECT_FALSE(old_term->is_settled({}));
  cluster["a"].logs.set_faults({});
  EXPECT_FALSE(late.succeeds());
  put(cluster["b"], "after", "1");
  EXPECT_TRUE(comes_to_hold(cluster["a"], "after", "1"));
  EXPECT_EQ(get_local(cluster["a"], "k"), "1");
}

TEST(Ownership, ARecordIsNotConfirmedByItsOffsetAlone) {
  SharedCluster cluster({"a"}, endless_leases());
  cluster.start_all();
  SharedCluster::Node& a = cluster["a"];
  put(a, "k", "0");
  const TermRef term = cluster.await_term("a");
  a.logs.set_faults({.holds_reads = true, .holds_appends = true});
  const OwnerCall call = begin_put(a, "k", "1");
  cluster.logs.append(kEffectsLog, "not ours");
  a.logs.set_faults({.holds_reads = true});
  std::this_thread::sleep_for(std::chrono::milliseconds(20));
  EXPECT_EQ(call.verdict(), Term::Verdict::kWaiting);

  a.logs.set_faults({});
  EXPECT_TRUE(call.succeeds());
  put(a, "k", "2");
  EXPECT_EQ(cluster.await_term("a"), term);
}

TEST(Ownership, ATermOutlastsALostConnectionAndRepeatedRecords) {
  SharedCluster cluster({"a", "b"}, endless_leases());
  cluster.start_all();
  const TermRef term = cluster.await_term("a");
  cluster["a"].logs.set_faults({.repeat_chance = 0.5, .late_ns = kNsPerMs});
  for (int index = 0; index < 30; ++index) {
    if (index % 10 == 0) cluster["a"].logs.disconnect();
    EXPECT_TRUE(begin_put(cluster["a"], "k", std::to_string(index)).succeeds());
  }
  EXPECT_EQ(cluster.await_term("a"), term);
  EXPECT_TRUE(comes_to_hold(cluster["b"], "k", "29"));
}

TEST(Ownership, AnOwnerClaimsAgainAtOnceAfterAFailedAppend) {
  SharedCluster cluster({"a", "b"}, endless_leases());
  cluster.start_all();
  cluster["a"].logs.set_faults({.loss_chance = 1});
  EXPECT_FALSE(begin_put(cluster["a"], "k", "lost").succeeds());
  cluster["a"].logs.set_faults({});
  EXPECT_EQ(get(cluster["a"], "k"), std::nullopt);
}

TEST(Ownership, AHandoverReleasesWhatIsPendingAndNeedsNoWait) {
  SharedCluster cluster({"a", "b"}, endless_leases());
  cluster.start_all();
  cluster["a"].logs.set_faults({.holds_appends = true});
  const OwnerCall pending = begin_put(cluster["a"], "k", "1");
  cluster.assign(0, {"b", "a"});
  ASSERT_TRUE(eventually([&] { return !pending.term->is_serving(); }));
  EXPECT_FALSE(pending.term->is_settled({}));

  cluster["a"].logs.set_faults({});
  EXPECT_TRUE(pending.succeeds());
  cluster.await_term("b");
  EXPECT_EQ(get(cluster["b"], "k"), "1");
  EXPECT_TRUE(eventually([&] { return cluster["a"].partitions->known_owner(0) == "b"; }));
}

TEST(Ownership, AnOwnerThatStopsHandsOverToAHolderThatHasCaughtUp) {
  SharedCluster cluster({"a", "b", "c"}, endless_leases());
  cluster.start_all();
  cluster["b"].logs.set_faults({.holds_reads = true});
  put(cluster["a"], "k", "1");
  // By what it tells others, which follows what its pool has.
  ASSERT_TRUE(
      eventually([&] { return cluster.report("c").sequence > cluster.report("b").sequence; }));
  cluster.stop("a");
  cluster.await_term("c");
  EXPECT_EQ(get(cluster["c"], "k"), "1");
}

TEST(Ownership, ALoneMemberThatStoppedInGoodOrderNeedsNoWait) {
  SharedCluster cluster({"a"}, endless_leases());
  cluster.start_all();
  put(cluster["a"], "k", "1");
  cluster.stop("a");
  EXPECT_EQ(get(cluster.start("a"), "k"), "1");
}

TEST(Ownership, AKilledOwnerOutwaitsItsOwnLease) {
  SharedCluster cluster({"a"}, endless_leases());
  cluster.start_all();
  put(cluster["a"], "k", "1");
  cluster.kill("a");
  EXPECT_TRUE(refuses_to_serve(cluster.start("a")));
  EXPECT_TRUE(comes_to_hold(cluster["a"], "k", "1"));
}

TEST(Ownership, ARecordThatLandedUnconfirmedCountsAfterAKill) {
  SharedCluster cluster({"a"});
  cluster.start_all();
  put(cluster["a"], "k", "0");
  cluster["a"].logs.set_faults({.holds_acks = true});
  begin_put(cluster["a"], "k", "landed");
  ASSERT_TRUE(eventually([&] {
    return std::ranges::any_of(cluster.logs.log(kEffectsLog).records, [](const auto& record) {
      return record->find("landed") != std::string::npos;
    });
  }));
  cluster.kill("a");
  EXPECT_EQ(get(cluster.start("a"), "k"), "landed");
}

TEST(Ownership, NothingIsAppendedWhileAppendsArePaused) {
  SharedCluster cluster({"a"}, endless_leases());
  cluster.start_all();
  SharedCluster::Node& a = cluster["a"];
  a.partitions->pause_appends(true);
  const uint64_t appends = a.logs.append_count;
  const OwnerCall call = begin_put(a, "k", "1");
  EXPECT_EQ(call.verdict(), Term::Verdict::kWaiting);
  std::this_thread::sleep_for(std::chrono::milliseconds(20));
  EXPECT_EQ(a.logs.append_count, appends);
  a.partitions->pause_appends(false);
  EXPECT_TRUE(call.succeeds());
}

TEST(Ownership, AReaderStopsAtANewerFormatAndSaysSo) {
  SharedCluster cluster({"a", "b"});
  cluster.start_all();
  put(cluster["a"], "k", "1");
  const HashSeed cluster_id = cluster["b"].engine.store().replicas.cluster_id();
  ownership::ChainRecord record;
  cluster.logs.append(kEffectsLog, ownership::RecordCodec(crc32c(bytes_of(cluster_id)))
                                       .encode(record, kNewestRecordVersion + 1));
  cluster.await_state("b", ReplicaState::kTooOld);
  EXPECT_NE(want_owner(cluster["b"]).value_or("").find("upgrade"), std::string::npos);
  EXPECT_THROW(cluster["a"].partitions->set_write_version(kNewestRecordVersion + 1),
               std::invalid_argument);
}

}  // namespace
}  // namespace nearstore::shared
