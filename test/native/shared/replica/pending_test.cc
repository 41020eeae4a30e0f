// What is seen of commits before the log has them, and what their replies must wait for.
#include "shared/replica/owned_partition.h"

namespace nearstore::shared {
namespace {

class PendingCommits : public OwnedPartition {
 protected:
  Ticket ticket_of(const std::vector<std::string>& words, const std::string& reply) {
    EXPECT_EQ(run(words), reply) << words[0];
    EXPECT_EQ(caller_->marks.positions, DurabilityMarks().positions);
    return caller_->marks.ticket;
  }
  std::unique_ptr<KeyObserver> watch(std::string_view key) {
    auto observer = std::make_unique<KeyObserver>(caller_->keyspace(), key, nullptr);
    caller_->transact([&](Transaction& transaction) { transaction.observe(*observer); });
    return observer;
  }
};

struct RecordedChanges final : ChangeListener {
  void on_change(const Keyspace& keyspace, const HashedKey& key, Ticket ticket) override {
    if (keyspace.is_replica()) text += std::string(key.bytes) + "@" + std::to_string(ticket) + " ";
  }
  void on_flush(const Keyspace& /*keyspace*/, Ticket ticket) override {
    text += "*@" + std::to_string(ticket) + " ";
  }

  std::string text;
};

TEST_F(PendingCommits, AreSeenByTheOwnersTransactionsAloneUntilTheyAreApplied) {
  complete({"set", "kept", "0"});
  const Ticket ticket = ticket_of({"set", "key", "1"}, "OK");
  EXPECT_EQ(ticket_of({"get", "key"}, "1"), ticket);
  EXPECT_EQ(ticket_of({"dbsize"}, "2"), ticket);
  EXPECT_EQ(ticket_of({"keys", "key"}, "1 key"), ticket);
  EXPECT_EQ(ticket_of({"get", "kept"}, "0"), 0);
  EXPECT_EQ(stored(*owner_, "key"), std::nullopt);
  EXPECT_EQ(pass_one()->last_ticket, ticket);
  EXPECT_EQ(ticket_of({"get", "key"}, "1"), 0);
  EXPECT_EQ(stored(*owner_, "key"), "1");
  EXPECT_EQ(stored(*follower_, "key"), "1");
}

TEST_F(PendingCommits, HoldBackAReplyThatSawAKeyGone) {
  complete({"mset", "a", "1", "b", "2"});
  const Ticket deleted = ticket_of({"del", "a"}, "1");
  EXPECT_EQ(ticket_of({"get", "a"}, "nil"), deleted);
  EXPECT_EQ(ticket_of({"del", "a"}, "0"), deleted);
  const Ticket flushed = ticket_of({"flushdb"}, "OK");
  EXPECT_EQ(ticket_of({"exists", "b"}, "0"), flushed);
  EXPECT_EQ(ticket_of({"keys", "*"}, "0"), flushed);
  EXPECT_EQ(stored(*owner_, "b"), "2");
}

TEST_F(PendingCommits, LeaveNoTraceOnceDiscarded) {
  complete({"set", "key", "old"});
  const int64_t used_bytes = owner_->store.accounts.used_bytes();
  const int64_t size_bytes = owner_->replica->size_bytes();
  run({"mset", "key", "new", "other", "new"});
  proposals_->take(kKiB);
  run({"flushdb"});
  proposals_->discard();
  EXPECT_THROW(run({"set", "key", "late"}), TermEnded);
  EXPECT_EQ(proposals_->take(kKiB), std::nullopt);
  EXPECT_EQ(owner_->store.accounts.used_bytes(), used_bytes);
  EXPECT_EQ(owner_->replica->size_bytes(), size_bytes);
  begin_term();
  EXPECT_EQ(run({"mget", "key", "other"}), "2 old nil");
}

TEST_F(PendingCommits, TellAWatchWhenTheyAreProposedAndNotAgain) {
  const auto before = watch("lock");
  run({"set", "lock", "1"});
  run({"del", "lock"});
  run({"set", "key", "1"});
  EXPECT_TRUE(before->has_seen_write());
  const auto between = watch("key");
  settle();
  EXPECT_FALSE(between->has_seen_write());

  const auto absent = watch("lock");
  run({"flushdb"});
  EXPECT_TRUE(between->has_seen_write());
  const auto after_flush = watch("key");
  settle();
  EXPECT_FALSE(absent->has_seen_write());
  EXPECT_FALSE(after_flush->has_seen_write());
}

TEST_F(PendingCommits, AreAnnouncedWithTheirTicketsAndAgainWhereTheyAreApplied) {
  RecordedChanges proposed;
  RecordedChanges applied;
  proposals_->listen(proposed);
  follower_->replica->listen(applied);
  run({"flushdb"});
  run({"mset", "a", "1", "b", "2"});
  caller_->set_fact("allowance", "1 1");
  caller_->set_fact("layout", "frozen");
  EXPECT_EQ(proposed.text, "*@1 a@2 b@2 *@4 *@4 ");
  settle();
  EXPECT_EQ(applied.text, "*@0 a@0 b@0 *@0 *@0 ");
}

TEST_F(PendingCommits, LeaveTheLogToTheirExecutorAndMakeWayForABarrier) {
  owner_->woken->take();
  const Ticket written = ticket_of({"set", "key", "1"}, "OK");
  EXPECT_FALSE(owner_->woken->take());
  proposals_->take(kKiB);
  const Ticket barrier = proposals_->barrier();
  EXPECT_GT(barrier, written);
  EXPECT_TRUE(owner_->woken->take());
  const std::optional<Proposals::Payload> payload = proposals_->take(kKiB);
  EXPECT_EQ(payload->bytes, "");
  EXPECT_EQ(payload->last_ticket, barrier);
}

TEST_F(PendingCommits, HaveTheirVersionsBeforeTheCommitAndNoneRepeatsIfTheClockGoesBack) {
  const auto write = [&] {
    uint64_t version = 0;
    caller_->transact([&](Transaction& transaction) {
      transaction.put(caller_->keyspace(), "key", {{}, "value"}, 0);
      version = transaction.write_version();
    });
    return version;
  };
  const uint64_t version = write();
  EXPECT_EQ(version, uint64_t{1000} << 20);
  settle();
  Keyspace& followed = follower_->keyspace(tenant_, Layout::kWhole);
  follower_->commit([&](Transaction& transaction) {
    EXPECT_EQ(transaction.find(followed, "key")->version, version);
  });
  complete({"del", "key"});
  fake_time_ms = 1;
  restart();
  EXPECT_EQ(write(), version + 1);
}

TEST_F(PendingCommits, OfOneTenantStallPastABoundWhileAnothersGoOn) {
  const std::vector<std::string> flood = {"set", "key", std::string(60'000, 'x')};
  int admitted = 0;
  while (run(flood))
    ASSERT_LT(++admitted, 40);
  EXPECT_EQ(caller(other_tenant_)->run({"set", "key", "small"}), "OK");
  EXPECT_FALSE(caller_->woken->take());
  pass_one();
  EXPECT_TRUE(caller_->woken->take());
  EXPECT_EQ(run(flood), "OK");
}

using SharedExpiry = PendingCommits;

TEST_F(SharedExpiry, IsALoggedDeleteThatTheReaderAwaits) {
  complete({"set", "read", "1", "px", "10"});
  complete({"set", "listed", "1", "px", "10"});
  fake_time_ms += 10;
  for (ReplicaNode* node : {owner_.get(), follower_.get()}) {
    node->sweep_expired();
    Keyspace& keyspace = node->keyspace(tenant_, Layout::kWhole);
    node->commit(
        [&](Transaction& transaction) { EXPECT_FALSE(transaction.find(keyspace, "read")); });
    EXPECT_EQ(stored(*node, "read"), "1");
  }
  const Ticket read = ticket_of({"get", "read"}, "nil");
  EXPECT_EQ(read, proposals_->last_ticket());
  EXPECT_EQ(ticket_of({"keys", "*"}, "0"), read + 1);
  EXPECT_EQ(caller_->writer.history().highest_request, 2);
  settle();
  EXPECT_EQ(follower_->replica->size_bytes(), 0);
}

TEST_F(SharedExpiry, IsFoundByTheSweepAlsoAfterItsDeleteWasLostOrARestart) {
  const auto sweep = [&] {
    while (proposals_->sweep() < 100) {
    }
  };
  complete({"set", "soon", "1", "px", "300"});
  complete({"set", "later", "1", "px", "5000"});
  EXPECT_EQ(proposals_->sweep(), 300);
  fake_time_ms += 300;
  sweep();
  EXPECT_EQ(run({"dbsize"}), "1");
  begin_term();
  sweep();
  settle();
  EXPECT_EQ(stored(*follower_, "soon"), std::nullopt);
  EXPECT_EQ(stored(*follower_, "later"), "1");
  fake_time_ms += 5000;
  restart();
  sweep();
  settle();
  EXPECT_EQ(stored(*follower_, "later"), std::nullopt);
}

}  // namespace
}  // namespace nearstore::shared
