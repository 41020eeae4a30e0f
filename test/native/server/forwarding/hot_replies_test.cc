// An owner's replies to reads that a batch client repeats.
#include "server/forwarding/executor/hot_replies.h"

#include "commands/command_table.h"
#include "serving_cluster.h"

namespace nearstore::forwarding {
namespace {

TEST(HotReplies, AnswerOnlyTheSameReadOfAnUnchangedKey) {
  const auto hot = std::make_unique<HotReplies>();
  ChangeStamps stamps;
  const ChangeStamps other_tenants;
  const Command& get = *command_table().find("get");
  const HashedKey key{"k", nullptr, 7};
  const HotReplies::Read read(stamps, get, 2, "k");
  EXPECT_FALSE(hot->note_miss(read));
  EXPECT_TRUE(hot->note_miss(read));
  hot->keep(read, {.text = "$1\r\nv\r\n", .value_bytes = 1, .seen = stamps.see(key)});
  ASSERT_NE(hot->find(read), nullptr);
  EXPECT_EQ(hot->find(read)->text(), "$1\r\nv\r\n");

  for (HotReplies::Read other : {HotReplies::Read(other_tenants, get, 2, "k"),
                                 {stamps, *command_table().find("strlen"), 2, "k"},
                                 {stamps, get, 3, "k"},
                                 {stamps, get, 2, "kk"}}) {
    other.hash = read.hash;
    EXPECT_EQ(hot->find(other), nullptr);
  }
  stamps.note_change({"another", nullptr, 8}, 1);
  EXPECT_NE(hot->find(read), nullptr);
  stamps.note_change(key, 2);
  EXPECT_EQ(hot->find(read), nullptr);
}

// The reader is at a, which is the owner.
class RepeatedReads : public testing::Test {
 protected:
  RepeatedReads() { reader_.call("NEARSTORE CLASS batch"); }

  // Often enough for the reply to be kept, on whichever thread. Each has to give the same.
  void expect_replies(const std::string& command, const std::string& reply) {
    for (int round = 0; round < 4; ++round)
      EXPECT_EQ(reader_.call(repeated(command, 4)), repeated(reply, 4, " ")) << command;
  }

  ServingCluster cluster_;
  TestClient reader_ = cluster_.connect("a");
  TestClient writer_ = cluster_.connect("b");
};

TEST_F(RepeatedReads, FollowEveryKindOfChange) {
  const std::string long_value(300, 'x');
  for (const auto& [change, value] : {std::pair<std::string, std::string>{"PING", "nil"},
                                      {"SET k 1", "1"},
                                      {"INCR k", "2"},
                                      {"APPEND k 0", "20"},
                                      {"DEL k", "nil"},
                                      {"MULTI;MSET j 1 k 3;EXEC", "3"},
                                      {"SET k " + long_value, long_value},
                                      {"SET k 4", "4"},
                                      {"FLUSHDB", "nil"}}) {
    writer_.call(change);
    expect_replies("GET k", value);
    expect_replies("EXISTS k", value == "nil" ? "0" : "1");
  }
}

TEST_F(RepeatedReads, AwaitAChangeThatTheLogHasNotConfirmed) {
  ASSERT_EQ(writer_.call("SET k old"), "OK");
  expect_replies("GET k", "old");
  const uint64_t executed_before = cluster_.executed("a");
  cluster_["a"].logs.set_faults({.holds_appends = true});
  writer_.send("SET k new");
  ASSERT_TRUE(eventually([&] { return cluster_.executed("a") > executed_before; }));
  reader_.send("GET k");
  ASSERT_TRUE(eventually([&] { return cluster_.executed("a") > executed_before + 1; }));
  cluster_["a"].logs.set_faults({});
  EXPECT_EQ(reader_.receive(), "new");
}

TEST_F(RepeatedReads, EndAtTheDeadline) {
  for (int round = 0; round < 3; ++round) {
    ASSERT_EQ(writer_.call("SET k value PX 20"), "OK");
    const auto deadline = std::chrono::steady_clock::now() + std::chrono::milliseconds(22);
    reader_.call(repeated("GET k", 8));
    std::this_thread::sleep_until(deadline);
    EXPECT_EQ(reader_.call("GET k"), "nil");
  }
}

TEST_F(RepeatedReads, DoNotOutlastTheTerm) {
  ASSERT_EQ(writer_.call("SET k old"), "OK");
  expect_replies("GET k", "old");
  cluster_.hand_over("a", "b");
  ASSERT_EQ(writer_.call("SET k new"), "OK");
  cluster_.hand_over("b", "a");
  expect_replies("GET k", "new");
}

TEST_F(RepeatedReads, DoNotOutlastTheLease) {
  ASSERT_EQ(reader_.call("SET k old"), "OK");
  expect_replies("GET k", "old");
  cluster_["a"].logs.set_faults({.holds_reads = true, .holds_appends = true});
  for (const char* other : {"b", "c"})
    cluster_.network.pause("a", other);
  cluster_.assign(0, {"b", "c", "a"});
  cluster_.await_term("b");
  ASSERT_EQ(writer_.call("SET k new"), "OK");
  for (const char* other : {"b", "c"})
    cluster_.network.heal("a", other);
  EXPECT_NE(reader_.call("GET k"), "old");
}

}  // namespace
}  // namespace nearstore::forwarding
