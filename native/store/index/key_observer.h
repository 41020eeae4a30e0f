#pragma once

#include <atomic>
#include <string>

#include "store/index/keyspace.h"
#include "system/waiter.h"

namespace nearstore {

// Notices writes to one key.
class KeyObserver {
 public:
  // The waiter, if any, is woken by the first write and must outlive the observer.
  KeyObserver(Keyspace& keyspace, std::string_view key, Waiter* waiter);
  KeyObserver(const KeyObserver&) = delete;
  KeyObserver& operator=(const KeyObserver&) = delete;
  ~KeyObserver();

  Keyspace& keyspace() const { return keyspace_; }
  const HashedKey& key() const { return key_; }
  bool has_seen_write() const { return has_seen_write_; }

  // It sees every write that a later read of the key does not.
  void attach();

  // These need the shard's lock.
  static void notify(const HashedKey& written);
  // For FLUSHDB: tells the observers of every key that has a value.
  static void notify_existing(Shard& shard, const SegmentTable& segments);

 private:
  void see_write();

  Keyspace& keyspace_;
  const std::string key_bytes_;
  const HashedKey key_;
  Waiter* const waiter_;
  std::atomic<bool> has_seen_write_ = false;
  bool is_attached_ = false;
  KeyObserver* next_ = nullptr;
  KeyObserver** link_to_this_ = nullptr;
};

}  // namespace nearstore
