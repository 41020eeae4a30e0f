#pragma once

#include <functional>
#include <optional>
#include <vector>

#include "store/index/key_observer.h"
#include "store/transaction/committer.h"
#include "store/transaction/fetches.h"
#include "store/transaction/lock_set.h"
#include "store/transaction/proposer.h"

namespace nearstore {

// A key that has a value. Valid until the transaction's next write.
struct Entry {
  // Zero for a write of this transaction, which has no version yet.
  uint64_t version;
  int64_t deadline_ms;
  std::optional<Record> record;
  const Write* write;
  Keyspace* keyspace;
  ObjectId id;
};

// Reads and writes one tenant's keys, atomically and in isolation. One thread uses it, for one
// request after another. Keys and values that are passed in must last until `run` returns.
class Transaction {
 public:
  struct Caller {
    KeyLog log;
    // Raised to cover all that the transaction saw and did. The caller awaits them before it tells
    // anyone.
    DurabilityMarks& marks;
    Waiter& waiter;
    // Without it, the body must not read a value that may be on a slower tier.
    Fetches* fetches = nullptr;
    // An interactive thread has others to serve while a lock is taken.
    bool may_block = log == KeyLog::kBatch;
    // Only at a partition's owner.
    Proposer* proposer = nullptr;
  };

  // For the body: a point to which its writes can be taken back. The locks are kept.
  class Savepoint {
   public:
    explicit Savepoint(Transaction& transaction)
        : transaction_(transaction),
          mark_(transaction.changes_.mark()),
          expired_count_(transaction.expired_count_),
          had_own_writes_(transaction.has_own_writes_) {}
    Savepoint(const Savepoint&) = delete;
    Savepoint& operator=(const Savepoint&) = delete;
    ~Savepoint() { transaction_.changes_.release_mark(); }

    void roll_back() {
      transaction_.changes_.roll_back(mark_);
      transaction_.expired_count_ = expired_count_;
      transaction_.has_own_writes_ = had_own_writes_;
    }

   private:
    Transaction& transaction_;
    const WriteSet::Mark mark_;
    const uint64_t expired_count_;
    const bool had_own_writes_;
  };

  explicit Transaction(Store& store) : store_(store), committer_(store) {}

  // Runs `body` and commits what it wrote. The body may be run several times, so it must undo its
  // own side effects when it starts. False means that nothing was done: call again once the waiter
  // is woken. Whatever is thrown, nothing was done either.
  template <typename Body>
  bool run(const Caller& caller, Body&& body) {
    for (;;) {
      try {
        const Attempt attempt(*this, caller);
        locks_.retake(caller.may_block);
        const uint64_t fault_count = store_.pool.media.fault_count();
        body();
        // A value may have turned to zeros between its checksum and its copy.
        if (store_.pool.media.fault_count() != fault_count) continue;
        if (lacks_values()) break;
        commit();
        finish(caller);
        return true;
      } catch (const LockSet::Conflict&) {
        continue;
      } catch (const Stall& stall) {
        if (!is_over(stall, caller)) return false;
      } catch (const std::exception&) {
        // It may be the fault of a value that only stood in.
        if (lacks_values()) break;
        if (caller.fetches != nullptr) caller.fetches->clear();
        throw;
      }
    }
    caller.fetches->start(caller.log, caller.waiter);
    return false;
  }

  // For the store's own work, which answers nobody. False means that nothing was done.
  template <typename Body>
  bool run_unattended(KeyLog log, Body&& body) {
    DurabilityMarks marks;
    return run({log, marks, *std::make_shared<Nobody>(), nullptr, true}, body);
  }

  // The version of the last key that the last `run` wrote, or zero if it wrote none.
  uint64_t last_version() const { return last_version_; }

  // The rest is for the body.

  Store& store() const { return store_; }
  // The slowest that this attempt has read a value from.
  TierIndex slowest_tier() const { return slowest_tier_; }
  // The same throughout an attempt.
  int64_t now_ms();
  // For a replica, whose clock and versions are its log's. It holds for this attempt.
  void follow_log(int64_t clock_ms, uint64_t version = 0) {
    now_ms_ = std::max<int64_t>(clock_ms, 1);
    log_version_ = version;
  }
  bool has_passed(int64_t deadline_ms) { return deadline_ms != 0 && deadline_ms <= now_ms(); }

  // For a partition's owner that applies what it has proposed. The room is reserved and observers
  // know already. The callback follows the commit, while the locks are still held.
  void confirm_proposed(std::function<void()> on_commit) { on_commit_ = std::move(on_commit); }
  // At a partition's owner: the version of every key that this attempt writes.
  uint64_t write_version();
  // At a partition's owner, for keys that the tenant had already: only the pool's room can refuse
  // this attempt.
  void ignore_quota() { ignores_quota_ = true; }

  // An expired key has no entry. It is deleted on the way, but in a replica only by the owner.
  std::optional<Entry> find(Keyspace& keyspace, std::string_view key);
  // A small value from a slower tier comes in memory, and a large one to be read from there. Until
  // it has been fetched, zeros stand in for it, and the attempt comes to nothing.
  Value value_of(const Entry& entry);
  // The same, but a large one is brought into the pool.
  Value resident_value_of(const Entry& entry);
  // Reads nothing from a slower tier. It may be put under its own key again.
  Value stored_value_of(const Entry& entry) const;
  uint64_t size_of(const Entry& entry) const;
  // Only a replica can be counted or flushed in part. At an owner, the part is the partition's.
  int64_t count(Keyspace& keyspace, ShardRange shards = kAllShards);

  void put(Keyspace& keyspace, std::string_view key, Value value, int64_t deadline_ms);
  // The same, for a value that starts with the whole of the entry's.
  void extend(const Entry& entry, std::string_view key, Value value, int64_t deadline_ms);
  // Changes where the entry's value is, and nothing that a client could see.
  void move(const Entry& entry, std::string_view key, Value value);
  void remove(Keyspace& keyspace, std::string_view key);
  void flush(Keyspace& keyspace, ShardRange shards = kAllShards);
  // Keeps computed bytes for as long as a write needs them.
  std::string_view keep(std::string bytes) { return changes_.keep(std::move(bytes)); }
  // Stores up to a chunk of bytes as a blob of their own.
  BlobRef store_blob(Account& account, std::string_view bytes);
  // The observer sees every write that follows this transaction.
  void observe(KeyObserver& observer);

  // For walks over whole shards, which read the index directly.
  LockSet& locks() { return locks_; }
  const WriteSet& changes() const { return changes_; }
  // Deletes a key whose deadline has passed, if there is room to do so without waiting.
  void expire(Keyspace& keyspace, const HashedKey& key);
  DurabilityMarks& marks() const { return caller_->marks; }
  void mark_all_seen();
  // Null unless this is the keyspace of the transaction's proposer.
  const PendingWrites* pending_in(const Keyspace& keyspace) const {
    return pending_ != nullptr && &pending_->keyspace() == &keyspace ? pending_ : nullptr;
  }

 private:
  struct Attempt {
    Attempt(Transaction& owner, const Caller& caller);
    ~Attempt();
    Transaction& transaction;
  };

  HashedKey lock_key(Keyspace& keyspace, std::string_view key);
  std::optional<Entry> find_pending(const PendingWrites& pending, const HashedKey& key,
                                    ObjectId id);
  int64_t count_committed(Keyspace& keyspace, ShardRange shards);
  void commit();
  void finish(const Caller& caller);
  bool is_over(const Stall& stall, const Caller& caller);
  bool lacks_values() const { return fetches_ != nullptr && fetches_->is_incomplete(); }
  Value read(const Entry& entry, uint64_t max_fetched_bytes);

  Store& store_;
  Committer committer_;
  LockSet locks_;
  WriteSet changes_;
  std::vector<KeyObserver*> new_observers_;
  std::vector<ValueAccess> reads_;
  const Caller* caller_ = nullptr;
  Fetches* fetches_ = nullptr;
  const PendingWrites* pending_ = nullptr;
  std::function<void()> on_commit_;
  int64_t now_ms_ = 0;
  uint64_t log_version_ = 0;
  uint64_t expired_count_ = 0;
  bool has_own_writes_ = false;
  bool ignores_quota_ = false;
  uint64_t last_version_ = 0;
  TierIndex slowest_tier_ = 0;
};

}  // namespace nearstore
