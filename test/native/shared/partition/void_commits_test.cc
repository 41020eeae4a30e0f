// What an owner whose term has ended knows of its unconfirmed commits.
#include "owner_client.h"

namespace nearstore::shared {
namespace {

class VoidCommits : public testing::Test {
 protected:
  VoidCommits() {
    cluster.start_all();
    put(cluster["a"], "k", "old");
  }

  // By an idle owner, so that no renewal takes the place of its record.
  OwnerCall send_held(const std::string& value) {
    const TermRef term = cluster.await_term("a");
    EXPECT_TRUE(eventually([&] { return monotonic_ns() > term->lease_end_ns(); }));
    cluster["a"].logs.set_faults({.holds_reads = true, .holds_appends = true});
    const uint64_t earlier_count = cluster["a"].logs.append_count;
    const OwnerCall call = begin_put(cluster["a"], "k", value);
    EXPECT_TRUE(eventually([&] {
      return call.verdict() == Term::Verdict::kWaiting &&
             cluster["a"].logs.append_count > earlier_count;
    }));
    return call;
  }

  // The held record lands behind b's claim, and a then reads that claim.
  void displace(const OwnerCall& call, bool loses_broker) {
    cluster.network.cut("a", "b");
    EXPECT_EQ(get(cluster["b"], "k"), "old");
    if (loses_broker) cluster["a"].logs.disconnect();
    cluster["a"].logs.set_faults({.holds_reads = true});
    ownership::Confirmations& confirmations = call.term->confirmations();
    EXPECT_TRUE(
        eventually([&] { return confirmations.is_in_doubt() || confirmations.has_ended(); }));
    cluster["a"].logs.set_faults({});
    EXPECT_FALSE(call.succeeds());
  }

  SharedCluster cluster{{"a", "b"}};
};

TEST_F(VoidCommits, AreThoseThatWereNeverSentAndNotThoseThatMayStillLand) {
  const OwnerCall sent = send_held("sent");
  cluster["a"].engine.lane(LaneId::kBatch).stop();
  cluster["a"].logs.disconnect();
  const OwnerCall unsent = begin_put(cluster["a"], "k", "unsent");
  EXPECT_FALSE(unsent.is_void()) << "its term goes on";
  cluster["a"].engine.lane(LaneId::kBatch).resize(1);
  EXPECT_FALSE(unsent.succeeds());
  EXPECT_TRUE(unsent.is_void());
  EXPECT_FALSE(sent.is_void());

  cluster["a"].logs.set_faults({});
  EXPECT_EQ(get(cluster["a"], "k"), "sent");
}

TEST_F(VoidCommits, AreThoseThatLandBehindAClaim) {
  const OwnerCall call = send_held("late");
  displace(call, false);
  EXPECT_TRUE(call.is_void());
}

TEST_F(VoidCommits, AreNotThoseOfWhichACopyMayBeOnItsWay) {
  const OwnerCall call = send_held("late");
  displace(call, true);
  EXPECT_FALSE(call.is_void());
}

}  // namespace
}  // namespace nearstore::shared
