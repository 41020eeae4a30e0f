#pragma once

#include "store/log/logs.h"
#include "store/transaction/write_set.h"

namespace nearstore {

// Takes the commits of a partition's owner in place of the pool. Until the cluster's log confirms
// them they are pending: in memory alone, and seen only by transactions that have a proposer.
class Proposer {
 public:
  virtual ~Proposer() = default;

  // The partition's clock, which decides expiry.
  virtual int64_t clock_ms() = 0;
  // Under the lock of the key that is written. Above every version that the partition has had.
  virtual uint64_t take_version() = 0;
  // The caller holds the lock of every shard that changes. Raises the ticket of the marks. Throws a
  // Refusal or a Stall with nothing changed.
  virtual void propose(WriteSet& changes, DurabilityMarks& marks) = 0;
};

}  // namespace nearstore
