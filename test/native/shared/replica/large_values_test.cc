// Values and transactions that are too large for one payload.
#include "shared/replica/owned_partition.h"

namespace nearstore::shared {
namespace {

class LargeSharedValues : public OwnedPartition {
 protected:
  LargeSharedValues() {
    for (int index = 0; large_.size() < kMiB; ++index)
      large_ += std::string(1000, 'x') + std::to_string(index);
  }

  int64_t held_bytes(ReplicaNode& node) {
    return node.keyspace(tenant_, Layout::kWhole).account.bytes.used();
  }

  std::string large_;
};

TEST_F(LargeSharedValues, AreStagedInTurnsWithOtherCommitsAndStoredOnceAtTheOwner) {
  const CommandRequest request = caller_->request_of({"set", "key", large_});
  const auto other = caller(other_tenant_);
  int payloads = 0;
  while (!caller_->writer.stage(request.arguments()[2].blob, *caller_->woken)) {
    other->run({"incr", "count"});
    ASSERT_LT(++payloads, 10);
    pass_one();
    EXPECT_EQ(pass_one()->last_ticket, other->marks.ticket);
  }
  EXPECT_GT(payloads, 4);
  EXPECT_TRUE(caller_->woken->take());
  EXPECT_EQ(caller_->run_request(request), "OK");
  EXPECT_LT(settle(), 200);
  EXPECT_TRUE(stored(*owner_, "key") == large_);
  EXPECT_TRUE(stored(*follower_, "key") == large_);
  EXPECT_LT(owner_->store.logs.written_bytes(), large_.size() + 16 * kKiB);
}

TEST_F(LargeSharedValues, AreNotLoggedAgainForADeadlineOrAnAppendOnAnyTier) {
  owner_disks_.tier.emplace(8 * kMiB);
  follower_disks_.tier.emplace(8 * kMiB);
  restart();
  for (std::string expected : {large_, std::string(20'000, 'y')}) {
    complete({"set", "key", expected});
    for (ReplicaNode* cold : {static_cast<ReplicaNode*>(nullptr), owner_.get(), follower_.get()}) {
      ASSERT_TRUE(cold == nullptr || cold->move(cold->keyspace(tenant_, Layout::kWhole), "key"));
      EXPECT_LT(complete({"expire", "key", "100"}), 100);
      EXPECT_LT(complete({"persist", "key"}), 100);
      EXPECT_LT(complete({"append", "key", "more"}), 100);
      expected += "more";
      EXPECT_TRUE(stored(*owner_, "key") == expected);
      EXPECT_TRUE(stored(*follower_, "key") == expected);
    }
  }
}

TEST_F(LargeSharedValues, AreFreedIfNoCommitUsesThem) {
  const std::vector<std::function<void()>> endings = {[&] { caller_->writer.unstage(); },
                                                      [&] { caller_ = caller(tenant_); },
                                                      [&] { begin_term(); }, [&] { restart(); }};
  for (const std::function<void()>& end : endings) {
    EXPECT_EQ(run({"set", "key", large_}), std::nullopt);
    pass_one();
    pass_one();
    EXPECT_GT(held_bytes(*follower_), 0);
    end();
    EXPECT_LT(settle(), 100);
    EXPECT_EQ(held_bytes(*owner_), 0);
    EXPECT_EQ(held_bytes(*follower_), 0);
  }
}

TEST_F(LargeSharedValues, AreRefusedPast256MiB) {
  const std::string message = "a shared value is at most 256 MiB";
  Store& store = owner_->store;
  Account& account = caller_->keyspace().account;
  EXPECT_EQ(
      message_of([&] { BlobWriter(store, account, store.logs.next_chunk_log(), 256 * kMiB + 1); }),
      message);
  const Value repeated{std::vector(257, owner_->upload_blob(account, large_).blobs[0])};
  const auto put = [&](Transaction& transaction) {
    transaction.put(caller_->keyspace(), "key", repeated, 0);
  };
  EXPECT_EQ(message_of([&] { caller_->transact(put); }), message);
  EXPECT_EQ(settle(), 0);
}

TEST_F(LargeSharedValues, OfManyKeysSpanPayloadsAndTakeEffectWithTheLast) {
  std::vector<std::string> words = {"mset"};
  for (int index = 0; index < 100; ++index)
    words.insert(words.end(), {std::to_string(index), std::string(10'000, 'v')});
  EXPECT_EQ(run(words), "OK");
  int payloads = 1;
  for (; pass_one(100'000)->last_ticket < caller_->marks.ticket; ++payloads)
    EXPECT_EQ(follower_->replica->size_bytes(), 0);
  EXPECT_EQ(payloads, 11);
  EXPECT_EQ(follower_->replica->holdings().at(0).keys, 100);
}

TEST_F(LargeSharedValues, OfManyKeysAreRefusedPast32MiB) {
  const auto put_many = [&](Transaction& transaction) {
    const Value value{{}, std::string_view(large_).substr(0, kChunkBytes)};
    for (int index = 0; index < 512; ++index)
      transaction.put(caller_->keyspace(), transaction.keep(std::to_string(index)), value, 0);
  };
  EXPECT_EQ(message_of([&] { caller_->transact(put_many); }),
            "a shared transaction writes at most 32 MiB of keys and values of up to 64 KiB");
  EXPECT_EQ(settle(), 0);
}

}  // namespace
}  // namespace nearstore::shared
