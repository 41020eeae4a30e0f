#include "store/blobs/blob_table.h"

#include "system/clock.h"

namespace nearstore {

BlobTable::BlobTable(Pool& pool, Accounts& accounts, int64_t stall_limit_ns)
    : pool_(pool), accounts_(accounts), stall_limit_ns_(stall_limit_ns) {}

BlobTable::~BlobTable() {
  std::vector<BlobRef> held;
  held.reserve(entries_.size());
  for (auto& [id, entry] : entries_)
    held.push_back(std::move(entry.held));
}

Refusal BlobTable::revoked() {
  return {Refusal::Cause::kTryAgain, "the transfer stalled while the pool or the quota was full"};
}

BlobRef BlobTable::find_or_create(uint64_t id, Account& account) {
  const std::lock_guard lock(mutex_);
  Entry& entry = entries_[id];
  BlobRef blob = entry.blob.lock();
  if (blob) return blob;
  blob = std::make_shared<Blob>(*this, id, account);
  entry.blob = blob;
  unheld_ids_.insert(id);
  return blob;
}

BlobRef BlobTable::find(uint64_t id) const {
  const std::lock_guard lock(mutex_);
  const auto found = entries_.find(id);
  return found == entries_.end() ? nullptr : found->second.blob.lock();
}

void BlobTable::hold(std::span<const BlobRef> blobs) {
  const std::lock_guard lock(mutex_);
  for (const BlobRef& blob : blobs) {
    if (entries_.at(blob->id()).is_revoked) throw revoked();
  }
  for (const BlobRef& blob : blobs) {
    Entry& entry = entries_.at(blob->id());
    entry.held = blob;
    if (entry.key_count++ == 0) unheld_ids_.erase(blob->id());
  }
}

void BlobTable::release(const BlobRef& blob) {
  const std::lock_guard lock(mutex_);
  Entry& entry = entries_.at(blob->id());
  if (entry.key_count == 0) return;
  if (--entry.key_count > 0) return;
  entry.held = nullptr;
  unheld_ids_.insert(blob->id());
}

bool BlobTable::is_held(const Blob& blob) const {
  const std::lock_guard lock(mutex_);
  return !unheld_ids_.contains(blob.id());
}

bool BlobTable::revoke_stalled(const std::function<bool(const Account&)>& yields) {
  const int64_t stalled_before_ns = monotonic_ns() - stall_limit_ns_;
  std::vector<BlobRef> inspected;
  std::vector<Blob*> stalled;
  {
    const std::lock_guard lock(mutex_);
    for (const uint64_t id : unheld_ids_) {
      Entry& entry = entries_.at(id);
      const BlobRef& blob = inspected.emplace_back(entry.blob.lock());
      if (!blob || entry.is_revoked || blob->last_used_ns() > stalled_before_ns) continue;
      if (!yields(blob->account())) continue;
      entry.is_revoked = true;
      stalled.push_back(blob.get());
    }
  }
  for (Blob* blob : stalled)
    blob->revoke();
  return !stalled.empty();
}

int64_t BlobTable::transfer_bytes(int64_t since_ns) const {
  std::vector<BlobRef> inspected;
  const std::lock_guard lock(mutex_);
  int64_t bytes = 0;
  for (const uint64_t id : unheld_ids_) {
    const Entry& entry = entries_.at(id);
    const BlobRef& blob = inspected.emplace_back(entry.blob.lock());
    if (blob && !entry.is_revoked && blob->last_used_ns() >= since_ns) bytes += blob->room_bytes();
  }
  return bytes;
}

void BlobTable::forget(uint64_t id) {
  const std::lock_guard lock(mutex_);
  entries_.erase(id);
  unheld_ids_.erase(id);
}

}  // namespace nearstore
