#include "store/transaction/lock_set.h"

#include <algorithm>
#include <functional>
#include <utility>

#include "store/stall.h"

namespace nearstore {

void LockSet::acquire(Shard& shard) {
  if (held_.empty() || std::less<>()(highest_, &shard)) {
    if (may_block_) {
      shard.lock.lock();
    } else if (!shard.lock.try_lock_briefly()) {
      throw Stall{.lock = &shard.lock};
    }
    highest_ = &shard;
  } else if (!shard.lock.try_lock_briefly()) {
    wanted_ = held_;
    wanted_.push_back(&shard);
    throw Conflict();
  }
  shard.holder.store(this, std::memory_order_relaxed);
  held_.push_back(&shard);
}

void LockSet::unlock_last() {
  held_.back()->holder.store(nullptr, std::memory_order_relaxed);
  held_.back()->lock.unlock();
  held_.pop_back();
}

void LockSet::release_all() {
  while (!held_.empty())
    unlock_last();
}

void LockSet::retake(bool may_block) {
  may_block_ = may_block;
  if (wanted_.empty()) return;
  std::ranges::sort(wanted_);
  for (Shard* shard : std::exchange(wanted_, {}))
    acquire(*shard);
}

}  // namespace nearstore
