#include "shared/replica/notes.h"
#include "shared/replica/owned_partition.h"

namespace nearstore::shared {
namespace {

class RetryTable : public OwnedPartition {
 protected:
  using Replies = std::map<uint64_t, std::string>;

  std::unique_ptr<OwnerCaller> reopen() { return caller(tenant_, Layout::kWhole, ChannelId{9, 9}); }
  size_t stored_channels() const {
    return replication::Notes(follower_->store, 0, kTestPartitions).channels().size();
  }
};

TEST_F(RetryTable, HasTheUnacknowledgedWritesOfAChannelAndShutsOutItsEarlierWriter) {
  auto first = reopen();
  first->run({"set", "key", "1"});
  first->logged_reply = ":2\r\n";
  first->run({"incr", "key"});
  first->acknowledges = false;
  first->run({"get", "key"});
  first->logged_reply = ":3\r\n";
  first->run({"incr", "key"});
  const Replies replies{{2, ":2\r\n"}, {4, ":3\r\n"}};

  auto second = reopen();
  EXPECT_EQ(second->writer.history().replies, replies);
  EXPECT_EQ(second->writer.history().ticket, proposals_->last_ticket());
  EXPECT_THROW(first->run({"incr", "key"}), TermEnded);
  second->request_number = 3;
  EXPECT_THROW(second->run({"incr", "key"}), Refusal);

  settle();
  first = nullptr;
  second = nullptr;
  restart();
  EXPECT_EQ(reopen()->writer.history().replies, replies);
  EXPECT_EQ(reopen()->writer.history().highest_request, 4);
}

TEST_F(RetryTable, ForgetsAChannelThatEndsOrHasBeenIdleForTenMinutes) {
  reopen()->run({"set", "key", "1"});
  complete({"set", "key", "2"});
  EXPECT_EQ(stored_channels(), 2);
  caller_->writer.end_channel();
  fake_time_ms += 599'000;
  proposals_->sweep();
  settle();
  EXPECT_EQ(stored_channels(), 1);
  fake_time_ms += 11'000;
  proposals_->sweep();
  settle();
  EXPECT_EQ(stored_channels(), 0);
}

TEST_F(RetryTable, TakesOnePutForAChannelsWholePipeline) {
  complete({"set", "key", "0"});
  const uint64_t first_sequence = follower_->store.pool.sequencer.next();
  for (int index = 0; index < 500; ++index)
    run({"set", std::to_string(index), "value"});
  pass_one();
  // And one for the position.
  EXPECT_EQ(follower_->store.pool.sequencer.next() - first_sequence, 500 + 2);
}

TEST_F(RetryTable, DropsTheTextOfRepliesAndThenRefusesACallerThatNeverAcknowledges) {
  caller_->acknowledges = false;
  caller_->logged_reply = std::string(30 * kKiB, 'r');
  complete({"set", "key", "1"});
  complete({"set", "key", "2"});
  EXPECT_EQ(caller_->writer.history().replies, (Replies{{1, caller_->logged_reply}, {2, ""}}));
  // Long numbers fill the entry sooner.
  caller_->request_number = uint64_t{1} << 62;
  const std::optional<Refusal> refusal = refusal_of([&] {
    for (int index = 0; index < 10'000; ++index)
      ASSERT_TRUE(run({"set", "key", "3"}));
  });
  EXPECT_EQ(refusal->cause(), Refusal::Cause::kTryAgain);
  settle();
  caller_->acknowledges = true;
  EXPECT_EQ(run({"set", "key", "4"}), "OK");
}

}  // namespace
}  // namespace nearstore::shared
