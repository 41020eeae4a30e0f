#pragma once

#include "store/log/logs.h"
#include "store/transaction/pending_writes.h"

namespace nearstore {

class Transaction;

// Takes the commits of a partition's owner in place of the pool. Until the cluster's log confirms
// them they are pending: in memory alone, and seen only by transactions that have a proposer.
class Proposer {
 public:
  struct Proposal {
    const WriteSet& changes;
    // False if they only delete what has expired.
    bool has_own_writes;
    // Zero unless the transaction has taken one.
    uint64_t version;
    bool ignores_quota;
  };

  virtual ~Proposer() = default;

  // For commands.

  // The partition's shards of the tenant's keyspace.
  virtual ShardRange shard_range() const = 0;
  // Facts are a tenant's small named values in a partition. They are logged and checkpointed with
  // its keys, and no command on keys sees them. These two are for a transaction's body.
  virtual std::optional<std::string> find_fact(Transaction& transaction, std::string_view name) = 0;
  virtual void set_fact(Transaction& transaction, std::string_view name,
                        std::optional<std::string> value) = 0;
  // True once the pool has all of the keyspace's commits from before the first call, which is given
  // a ticket of zero. Otherwise the waiter will be woken.
  virtual bool await_applied(uint64_t& ticket, Waiter& waiter) = 0;

  // For transactions.

  // Forgets what an earlier attempt did not propose. Returns what the transaction is to see.
  virtual const PendingWrites& begin_attempt() = 0;
  // The partition's clock, which decides expiry.
  virtual int64_t clock_ms() = 0;
  // Above every version that the partition has had.
  virtual uint64_t take_version() = 0;
  // In the partition, pending commits included.
  virtual int64_t key_count() = 0;
  // The caller holds the lock of every shard that changes. Raises the ticket of the marks, and
  // returns the keys' version, or zero if none changed. Whatever it throws, nothing has changed.
  virtual uint64_t propose(const Proposal& proposal, DurabilityMarks& marks) = 0;
  // After a Stall of its own. True if it is worth trying again. Otherwise the waiter will be woken.
  virtual bool await_progress(Waiter& waiter) = 0;
};

}  // namespace nearstore
