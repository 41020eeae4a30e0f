#include "store/lock_set.h"

#include <algorithm>
#include <functional>

namespace nearstore {

void LockSet::acquire(Shard& shard) {
  if (held_.empty() || std::less<>()(highest_, &shard)) {
    shard.lock.lock();
    highest_ = &shard;
  } else if (!shard.lock.try_lock()) {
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

void LockSet::retake() {
  std::ranges::sort(wanted_);
  for (Shard* shard : wanted_)
    acquire(*shard);
  wanted_.clear();
}

}  // namespace nearstore
