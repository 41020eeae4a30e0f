// Read leases with the real owner, replicas and clients around them.
#include "commands/command_table.h"
#include "serving_cluster.h"

namespace nearstore::forwarding {
namespace {

// The reader is at c, the writer at b, and a is the owner.
class LeasedReplies : public testing::Test {
 protected:
  // Repeats the command until c answers it under a lease, and gives that reply.
  std::string keep(const std::string& command) {
    std::string reply;
    EXPECT_TRUE(eventually([&] {
      const uint64_t hits_before = cluster_.answered("c", Path::kLease);
      reply = reader_.call(command);
      // The count may follow the reply.
      reader_.call("PING");
      return cluster_.answered("c", Path::kLease) > hits_before;
    })) << command;
    return reply;
  }
  bool is_kept() {
    return cluster_["c"].leases->cache().find(cluster_.tenant("c"), read_, [](std::string_view) {});
  }

  ServingCluster cluster_;
  TestClient reader_ = cluster_.connect("c");
  TestClient writer_ = cluster_.connect("b");
  const CommandRequest get_ = {"get", "k"};
  const shared::LeasedRead read_ = {*command_table().find("get"), get_.arguments(), 2};
};

TEST_F(LeasedReplies, AreTheOwnersAndFollowEveryKindOfChange) {
  EXPECT_EQ(keep("GET k"), "nil");
  ASSERT_EQ(writer_.call("SET k value"), "OK");
  EXPECT_EQ(reader_.call("GET k"), "value");
  EXPECT_EQ(keep("GETRANGE k 1 2"), "al");
  EXPECT_EQ(keep("EXISTS k"), "1");
  EXPECT_EQ(reader_.call("GETRANGE k 1 3;EXISTS k k"), "alu 2");
  ASSERT_EQ(writer_.call("FLUSHDB"), "OK");
  EXPECT_EQ(reader_.call("EXISTS k"), "0");
}

TEST_F(LeasedReplies, AreInTheProtocolOfTheirClient) {
  keep("GET k");
  reader_.call("HELLO 3");
  keep("GET k");
  reader_.send("GET k");
  EXPECT_EQ(reader_.receive_reply().type, '_');
}

TEST_F(LeasedReplies, DoNotPassAWriteOfTheSamePipeline) {
  keep("GET k");
  EXPECT_EQ(reader_.call("SET k new;GET k"), "OK new");
}

TEST_F(LeasedReplies, AreNotUsedByDeepPipelinesWithWritesButAreAgainAfterThem) {
  const std::string mixed = "GET k;SET other 1;" + repeated("GET k", 20);
  keep("GET k");
  reader_.call(mixed);
  reader_.call("PING");
  const uint64_t hits_before = cluster_.answered("c", Path::kLease);
  for (int round = 0; round < 10; ++round)
    EXPECT_EQ(reader_.call(mixed), "nil OK " + repeated("nil", 20, " "));
  EXPECT_EQ(cluster_.answered("c", Path::kLease), hits_before);
  EXPECT_EQ(keep("GET k"), "nil");
}

TEST_F(LeasedReplies, AreNotGrantedWhileAChangeIsPending) {
  ASSERT_EQ(reader_.call("SET k old"), "OK");
  const uint64_t executed_before = cluster_.executed("a");
  cluster_["a"].logs.set_faults({.holds_appends = true});
  writer_.send("SET k new");
  ASSERT_TRUE(eventually([&] { return cluster_.executed("a") > executed_before; }));
  EXPECT_TRUE(eventually([&] {
    cluster_["c"].leases->cache().ask(cluster_.tenant("c"), read_,
                                      {"a", 0, shared::Layout::kWhole});
    const shared::LeaseCounts counts = cluster_["a"].leases->counts();
    return counts.granted + counts.refused > 0;
  }));
  EXPECT_EQ(cluster_["a"].leases->counts().granted, 0);
  cluster_["a"].logs.set_faults({});
  EXPECT_EQ(writer_.receive(), "OK");
}

TEST_F(LeasedReplies, EndByTheDeadlineEvenIfNoRecallComes) {
  ASSERT_TRUE(eventually([&] {
    writer_.call("SET k value PX 60");
    const int64_t deadline_ns = monotonic_ns() + 60 * kNsPerMs;
    while (!is_kept() && monotonic_ns() < deadline_ns)
      reader_.call("GET k");
    cluster_.network.pause("a", "c");
    cluster_["c"].logs.set_faults({.holds_reads = true});
    std::this_thread::sleep_for(std::chrono::nanoseconds(deadline_ns - monotonic_ns()));
    cluster_["c"].leases->cache().find(cluster_.tenant("c"), read_,
                                       [](std::string_view reply) { EXPECT_EQ(reply, "$-1\r\n"); });
    cluster_.network.heal("a", "c");
    cluster_["c"].logs.set_faults({});
    return cluster_["a"].leases->counts().granted > 0;
  }));
}

TEST_F(LeasedReplies, OfAReaderThatIsCutOffHaveEndedWhenAWriteIsAnswered) {
  keep("GET k");
  cluster_.network.pause("a", "c");
  cluster_["c"].logs.set_faults({.holds_reads = true});
  EXPECT_EQ(writer_.call("SET k new"), "OK");
  EXPECT_FALSE(is_kept());
}

TEST_F(LeasedReplies, AreNotServedAsOfAnEarlierRequest) {
  keep("GET k");
  ASSERT_EQ(reader_.call("GET k;GET k"), "nil nil");
  cluster_.network.pause("a", "c");
  cluster_["c"].logs.set_faults({.holds_reads = true});
  ASSERT_EQ(writer_.call("SET k new"), "OK");
  const size_t frames_before = cluster_.request_frames("c", "a");
  reader_.send("GET k");
  EXPECT_TRUE(eventually([&] { return cluster_.request_frames("c", "a") > frames_before; }));
  cluster_.network.heal("a", "c");
  EXPECT_EQ(reader_.receive(), "new");
}

TEST_F(LeasedReplies, HaveEndedWhenAWatchOfTheirChangedKeyIsAnswered) {
  keep("GET k");
  cluster_.network.pause("a", "c");
  cluster_["c"].logs.set_faults({.holds_reads = true});
  const uint64_t executed_before = cluster_.executed("a");
  writer_.send("SET k new");
  ASSERT_TRUE(eventually([&] { return cluster_.executed("a") > executed_before; }));
  EXPECT_EQ(cluster_.connect("b").call("WATCH k"), "OK");
  EXPECT_FALSE(is_kept());
}

TEST_F(LeasedReplies, AreNoOlderThanALocalRead) {
  keep("GET k");
  cluster_.network.pause("a", "c");
  writer_.send("SET k new");
  TestClient local = cluster_.connect("c");
  ASSERT_TRUE(
      eventually([&] { return local.call("NEARSTORE CONSISTENCY local;GET k") == "OK new"; }));
  EXPECT_FALSE(is_kept());
}

TEST_F(LeasedReplies, HaveEndedWhenTheNextOwnerWrites) {
  keep("GET k");
  cluster_.network.pause("a", "c");
  cluster_["c"].logs.set_faults({.holds_reads = true});
  cluster_.hand_over("a", "b");
  EXPECT_EQ(writer_.call("SET k new"), "OK");
  EXPECT_FALSE(is_kept());

  cluster_.network.heal("a", "c");
  cluster_["c"].logs.set_faults({});
  EXPECT_EQ(keep("GET k"), "new");
}

TEST_F(LeasedReplies, EndWhenTheirTenantIsFrozen) {
  keep("GET k");
  cluster_["c"].logs.set_faults({.holds_reads = true});
  cluster_.set_fact("a", 0, "layout", "frozen");
  EXPECT_FALSE(is_kept());
}

}  // namespace
}  // namespace nearstore::forwarding
