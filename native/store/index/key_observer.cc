#include "store/index/key_observer.h"

#include <mutex>
#include <utility>

namespace nearstore {

KeyObserver::KeyObserver(Keyspace& keyspace, std::string_view key, Waiter* waiter)
    : keyspace_(keyspace), key_bytes_(key), key_(keyspace.hash(key_bytes_)), waiter_(waiter) {}

KeyObserver::~KeyObserver() {
  if (!is_attached_) return;
  const std::lock_guard lock(key_.shard->observers_lock);
  --key_.shard->observer_count;
  *link_to_this_ = next_;
  if (next_ != nullptr) next_->link_to_this_ = link_to_this_;
}

void KeyObserver::attach() {
  const std::lock_guard lock(key_.shard->observers_lock);
  ++key_.shard->observer_count;
  is_attached_ = true;
  link_to_this_ = &key_.shard->observers;
  next_ = std::exchange(*link_to_this_, this);
  if (next_ != nullptr) next_->link_to_this_ = &next_;
}

void KeyObserver::notify(const HashedKey& written) {
  if (written.shard->observer_count == 0) return;
  const std::lock_guard lock(written.shard->observers_lock);
  for (KeyObserver* each = written.shard->observers; each != nullptr; each = each->next_) {
    if (each->key_.hash == written.hash && each->key_.bytes == written.bytes) each->see_write();
  }
}

void KeyObserver::notify_existing(Shard& shard, const SegmentTable& segments) {
  const std::lock_guard lock(shard.observers_lock);
  for (KeyObserver* each = shard.observers; each != nullptr; each = each->next_) {
    const auto has_value = [&](const Slot& slot) {
      const std::optional<Record> record = segments.record_at(slot.location);
      return !slot.is_tombstone && (!record || record->key() == each->key_.bytes);
    };
    if (shard.table.find(each->key_.hash, has_value) != nullptr) each->see_write();
  }
}

void KeyObserver::see_write() {
  if (!has_seen_write_.exchange(true) && waiter_ != nullptr) waiter_->wake();
}

}  // namespace nearstore
