#pragma once

#include <atomic>

#include "system/lock.h"
#include "system/waiter.h"

namespace nearstore {

// A lock that a task can wait for without keeping its thread, since a large transaction may hold it
// for long.
class ShardLock {
 public:
  bool try_lock() { return lock_.try_lock(); }
  bool try_lock_briefly() { return lock_.try_lock() || lock_.spin(); }
  void lock() { lock_.lock(); }
  void unlock() {
    lock_.unlock();
    if (has_waiters_) wake_waiters();
  }

  // Wakes the waiter when the lock is next free, which may be now.
  void await(Waiter& waiter);

 private:
  void wake_waiters();

  Lock lock_;
  std::atomic<bool> has_waiters_ = false;
};

}  // namespace nearstore
