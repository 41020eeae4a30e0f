#include "store/index/shard_lock.h"

#include <mutex>
#include <unordered_map>
#include <vector>

namespace nearstore {
namespace {

// Waiting is rare, so one table serves all locks, and keeps each of them small.
struct WaitingRoom {
  std::mutex mutex;
  std::unordered_map<const ShardLock*, std::vector<std::weak_ptr<Waiter>>> waiters;
};

// Never destroyed: the lanes may still be running when the process exits.
WaitingRoom& waiting_room() {
  static auto* const room = new WaitingRoom();
  return *room;
}

}  // namespace

void ShardLock::await(Waiter& waiter) {
  {
    const std::lock_guard guard(waiting_room().mutex);
    waiting_room().waiters[this].push_back(waiter.weak_from_this());
    has_waiters_ = true;
  }
  // The holder may have left before it could see the flag.
  if (try_lock()) unlock();
}

void ShardLock::wake_waiters() {
  std::unique_lock guard(waiting_room().mutex);
  has_waiters_ = false;
  const auto entry = waiting_room().waiters.extract(this);
  guard.unlock();
  if (entry.empty()) return;
  for (const std::weak_ptr<Waiter>& each : entry.mapped()) {
    if (const WaiterRef waiter = each.lock()) waiter->wake();
  }
}

}  // namespace nearstore
