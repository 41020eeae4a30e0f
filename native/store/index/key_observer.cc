#include "store/index/key_observer.h"

#include <mutex>
#include <utility>

namespace nearstore {

KeyObserver::KeyObserver(Keyspace& keyspace, std::string_view key, Waiter* waiter, Role role)
    : keyspace_(keyspace),
      key_bytes_(key),
      key_(keyspace.hash(key_bytes_)),
      waiter_(waiter),
      role_(role) {}

KeyObserver::~KeyObserver() {
  if (!is_attached_) return;
  const std::lock_guard lock(key_.shard->observers_lock);
  const bool had_turn = role_ == Role::kTaker && first_taker() == this;
  --key_.shard->observer_count;
  KeyObserver*& first = key_.shard->observers;
  (next_ != nullptr ? next_ : first)->previous_ = previous_;
  (first == this ? first : previous_->next_) = next_;
  if (KeyObserver* successor = had_turn ? first_taker() : nullptr) successor->see_write();
}

bool KeyObserver::is_taker_of(const HashedKey& key) const {
  return role_ == Role::kTaker && key_.hash == key.hash && key_.bytes == key.bytes;
}

KeyObserver* KeyObserver::first_taker() const {
  KeyObserver* each = key_.shard->observers;
  while (each != nullptr && !each->is_taker_of(key_))
    each = each->next_;
  return each;
}

bool KeyObserver::has_turn() {
  if (role_ == Role::kReader) return true;
  const std::lock_guard lock(key_.shard->observers_lock);
  const KeyObserver* first = first_taker();
  // A command may name a key twice.
  was_behind_ = first != nullptr && first->waiter_ != waiter_;
  return !was_behind_;
}

void KeyObserver::attach() {
  const std::lock_guard lock(key_.shard->observers_lock);
  has_seen_write_ = false;
  if (!std::exchange(is_attached_, true)) {
    ++key_.shard->observer_count;
    KeyObserver*& first = key_.shard->observers;
    previous_ = first == nullptr ? this : std::exchange(first->previous_, this);
    (first == nullptr ? first : previous_->next_) = this;
  }
  // Whoever was ahead may have left since, and has then woken nobody.
  if (was_behind_ && first_taker() == this) see_write();
}

void KeyObserver::notify(const HashedKey& written) {
  if (written.shard->observer_count == 0) return;
  const std::lock_guard lock(written.shard->observers_lock);
  bool has_woken_taker = false;
  for (KeyObserver* each = written.shard->observers; each != nullptr; each = each->next_) {
    if (each->key_.hash != written.hash || each->key_.bytes != written.bytes) continue;
    if (each->role_ == Role::kReader || !std::exchange(has_woken_taker, true)) each->see_write();
  }
}

void KeyObserver::notify_existing(Shard& shard, const SegmentTable& segments) {
  notify_if(shard, [&](const HashedKey& key) {
    const auto has_value = [&](const Slot& slot) {
      const std::optional<Record> record = segments.record_at(slot.location);
      return !slot.is_tombstone && (!record || record->key() == key.bytes);
    };
    return shard.table.find(key.hash, has_value) != nullptr;
  });
}

void KeyObserver::notify_if(Shard& shard, const std::function<bool(const HashedKey&)>& is_changed) {
  if (shard.observer_count == 0) return;
  const std::lock_guard lock(shard.observers_lock);
  for (KeyObserver* each = shard.observers; each != nullptr; each = each->next_) {
    if (is_changed(each->key_)) each->see_write();
  }
}

void KeyObserver::see_write() {
  if (!has_seen_write_.exchange(true) && waiter_ != nullptr) waiter_->wake();
}

}  // namespace nearstore
