#pragma once

#include <atomic>
#include <string>

#include "store/keyspace.h"
#include "system/waiter.h"

namespace nearstore {

// Notices writes to one key. Destroying it takes the shard's lock, so that must not happen inside
// a transaction.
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

  // These need the shard's lock.
  void attach();
  static void notify(const HashedKey& written);
  // For FLUSHDB: tells the observers of every key that has a value.
  static void notify_existing(const Shard& shard, const SegmentTable& segments);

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
