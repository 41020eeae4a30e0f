#pragma once

#include <vector>

#include "store/index/keyspace.h"

namespace nearstore {

// The shard locks of one transaction, taken as it goes. It waits only for a lock above all that it
// holds, so there is no deadlock; when a lower one is busy, the transaction starts over.
class LockSet {
 public:
  struct Conflict {};

  bool holds(const Shard& shard) const {
    return shard.holder.load(std::memory_order_relaxed) == this;
  }
  // Throws Conflict, after which `release_all` and `retake` lead to another attempt. Where it may
  // not block, it throws a Stall.
  void lock(Shard& shard) {
    if (!holds(shard)) acquire(shard);
  }
  // Gives back the lock that was taken last.
  void unlock_last();
  void release_all();
  // Takes, in order, every lock that the attempt before a Conflict held or wanted.
  void retake(bool may_block);

 private:
  void acquire(Shard& shard);

  std::vector<Shard*> held_;
  std::vector<Shard*> wanted_;
  const Shard* highest_ = nullptr;
  bool may_block_ = true;
};

}  // namespace nearstore
