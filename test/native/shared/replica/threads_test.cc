#include <thread>

#include "shared/replica/owned_partition.h"
#include "types/string.h"

namespace nearstore::shared {
namespace {

class ConcurrentProposals : public OwnedPartition {
 protected:
  static constexpr int kCounters = 16;

  // Moves one from a counter to another, so that their sum stays zero. Returns how often.
  int transfer_until_the_end(OwnerCaller& caller, unsigned seed) {
    std::minstd_rand random(seed);
    int count = 0;
    try {
      for (;;) {
        const std::string from = std::to_string(random() % kCounters);
        const std::string to = std::to_string(random() % kCounters);
        const auto transfer = [&](Transaction& transaction) {
          increment(transaction, caller.keyspace(), from, -1);
          increment(transaction, caller.keyspace(), to, 1);
          increment(transaction, caller.keyspace(), "transfers", 1);
        };
        const bool is_done = caller.transact(transfer);
        // As an executor does by awaiting its commits.
        owner_->woken->wake();
        is_done ? static_cast<void>(++count) : caller.woken->wait();
      }
    } catch (const TermEnded&) {
      return count;
    }
  }

  int sum_at(ReplicaNode& node) {
    int sum = 0;
    for (int index = 0; index < kCounters; ++index)
      sum += std::stoi(stored(node, std::to_string(index)).value_or("0"));
    return sum;
  }
};

TEST_F(ConcurrentProposals, ReachBothPoolsWholeAndEachOnce) {
  std::vector<std::unique_ptr<OwnerCaller>> callers;
  std::vector<std::thread> threads;
  std::atomic<int> transfers = 0;
  for (unsigned seed = 1; seed <= 3; ++seed) {
    OwnerCaller* each = callers.emplace_back(caller(tenant_)).get();
    threads.emplace_back(
        [this, &transfers, each, seed] { transfers += transfer_until_the_end(*each, seed); });
  }
  for (int payloads = 0; payloads < 40;) {
    if (!pass_one(8 * kKiB)) {
      owner_->woken->wait();
      continue;
    }
    ++payloads;
    EXPECT_EQ(sum_at(*owner_), 0);
    EXPECT_EQ(sum_at(*follower_), 0);
  }
  proposals_->close();
  for (std::thread& thread : threads)
    thread.join();
  settle();
  EXPECT_EQ(stored(*owner_, "transfers"), std::to_string(transfers));
  EXPECT_EQ(stored(*follower_, "transfers"), std::to_string(transfers));
  EXPECT_EQ(owner_->replica->size_bytes(), follower_->replica->size_bytes());
}

TEST_F(ConcurrentProposals, LeaveNothingIfTheyAreDiscardedWhileTheyAreMade) {
  const int64_t used_bytes = owner_->store.accounts.used_bytes();
  std::thread thread([&] { transfer_until_the_end(*caller_, 1); });
  while (proposals_->last_ticket() < 200)
    std::this_thread::yield();
  proposals_->discard();
  thread.join();
  EXPECT_EQ(owner_->store.accounts.used_bytes(), used_bytes);
  EXPECT_EQ(owner_->replica->size_bytes(), 0);
  EXPECT_EQ(run({"get", "transfers"}), "nil");
}

}  // namespace
}  // namespace nearstore::shared
