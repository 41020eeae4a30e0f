#pragma once

#include <vector>

#include "store/transaction/transaction.h"

namespace nearstore {

// Deletes expired keys that nobody asks for, so that their space comes back. It leaves replicas
// to the owners of their partitions.
class ExpirySweeper {
 public:
  explicit ExpirySweeper(Store& store) : store_(store), transaction_(store) {}

  // Works for about this long at most, and goes on from there the next time.
  void sweep(int64_t budget_ns);

 private:
  bool find_due_shard();
  void sweep_step();

  Store& store_;
  Transaction transaction_;
  // Those still to be visited in this round, the current one last.
  std::vector<Keyspace*> keyspaces_;
  size_t shard_index_ = 0;
  uint64_t next_hash_ = 0;
};

}  // namespace nearstore
