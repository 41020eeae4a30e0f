#pragma once

#include <atomic>
#include <functional>
#include <string>

#include "store/index/keyspace.h"
#include "system/waiter.h"

namespace nearstore {

// A place in the wait list of one key, which notices writes to it. The list is first come, first
// served.
class KeyObserver {
 public:
  // A write wakes every reader, but only the first taker. The next has its turn when that one
  // leaves.
  enum class Role { kReader, kTaker };

  // The waiter, if any, is woken by the first write and must outlive the observer.
  KeyObserver(Keyspace& keyspace, std::string_view key, Waiter* waiter, Role role = Role::kReader);
  KeyObserver(const KeyObserver&) = delete;
  KeyObserver& operator=(const KeyObserver&) = delete;
  ~KeyObserver();

  Keyspace& keyspace() const { return keyspace_; }
  const HashedKey& key() const { return key_; }
  bool has_seen_write() const { return has_seen_write_; }

  // False while a taker that came earlier is waiting.
  bool has_turn();

  // It sees every write that a later read of the key does not. Attached again, it keeps its place.
  void attach();

  // These need the shard's lock.
  static void notify(const HashedKey& written);
  // For FLUSHDB: tells the observers of every key that has a value.
  static void notify_existing(Shard& shard, const SegmentTable& segments);
  static void notify_if(Shard& shard, const std::function<bool(const HashedKey&)>& is_changed);

 private:
  // These need the lock of the shard's observers.
  bool is_taker_of(const HashedKey& key) const;
  KeyObserver* first_taker() const;
  void see_write();

  Keyspace& keyspace_;
  const std::string key_bytes_;
  const HashedKey key_;
  Waiter* const waiter_;
  const Role role_;
  bool was_behind_ = false;
  std::atomic<bool> has_seen_write_ = false;
  bool is_attached_ = false;
  KeyObserver* next_ = nullptr;
  // The first one's is the last.
  KeyObserver* previous_ = nullptr;
};

}  // namespace nearstore
