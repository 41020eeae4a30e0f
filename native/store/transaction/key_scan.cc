#include "store/transaction/key_scan.h"

#include <algorithm>

namespace nearstore {
namespace {

// How many slots are read under one hold of a lock.
constexpr uint64_t kMaxStepSlots = 128;

class Scan {
 public:
  Scan(Transaction& transaction, Keyspace& keyspace, const ScanRequest& request)
      : transaction_(transaction),
        keyspace_(keyspace),
        request_(request),
        pending_(transaction.pending_in(keyspace)) {}

  ScanPage run() {
    const ShardRange shards = pending_ != nullptr ? pending_->shards() : request_.shards;
    const uint64_t end_cursor = std::min(request_.end_cursor, first_cursor_of(shards.second));
    page_.cursor = std::max(request_.cursor, first_cursor_of(shards.first));
    while (page_.cursor < end_cursor && page_.keys.size() < request_.max_matches &&
           examined_ < request_.max_examined) {
      step();
      if (request_.has_cost_enough && request_.has_cost_enough()) break;
    }
    if (page_.cursor >= end_cursor) page_.cursor = 0;
    transaction_.mark_all_seen();
    return std::move(page_);
  }

 private:
  void step() {
    Shard& shard = keyspace_.shards[page_.cursor / SlotTable::kHashEnd];
    const uint64_t first_hash = page_.cursor % SlotTable::kHashEnd;
    LockSet& locks = transaction_.locks();
    keeps_lock_ = request_.is_isolated || locks.holds(shard);
    locks.lock(shard);
    found_.clear();
    const auto count = static_cast<uint32_t>(std::min(kMaxStepSlots, request_.max_examined));
    const uint64_t end_hash = shard.table.visit_from(
        first_hash, count, [&](const Slot& slot) { examine_stored(shard, slot); });
    const auto is_put_in_step = [&](const Write& write) {
      const HashedKey& key = write.key;
      return key.shard == &shard && key.hash >= first_hash && key.hash < end_hash &&
             !write.is_delete;
    };
    if (pending_ != nullptr && !transaction_.changes().has_flushed(keyspace_)) {
      pending_->visit(shard, [&](const Write& write) {
        if (is_put_in_step(write)) examine(write.key, write.deadline_ms);
      });
    }
    for (const Write& write : transaction_.changes().writes()) {
      if (!is_put_in_step(write) || transaction_.has_passed(write.deadline_ms)) continue;
      found_.emplace_back(write.key.hash, write.key.bytes);
    }
    // Matching can be slow, so it works on copies, after the lock is given back.
    if (!keeps_lock_) locks.unlock_last();
    page_.cursor += take_matches(end_hash) - first_hash;
  }

  void examine_stored(Shard& shard, const Slot& slot) {
    ++examined_;
    if (slot.is_tombstone || transaction_.changes().has_flushed(keyspace_)) return;
    const std::optional<Record> record =
        transaction_.store().pool.segments.record_at(slot.location);
    if (!record) throw Refusal::damaged();
    const HashedKey key{record->key(), &shard, slot.hash};
    if (pending_ == nullptr || !pending_->hides_stored(key))
      examine(key, record->header().deadline_ms);
  }

  void examine(const HashedKey& key, int64_t deadline_ms) {
    if (transaction_.changes().find(key) != nullptr) return;
    if (!transaction_.has_passed(deadline_ms)) {
      found_.emplace_back(key.hash, key.bytes);
    } else if (pending_ != nullptr) {
      // Or the key could come back under an owner whose clock is behind.
      transaction_.expire(keyspace_, key);
      keeps_lock_ = true;
    }
  }

  // Returns the hash to go on from.
  uint64_t take_matches(uint64_t end_hash) {
    std::ranges::sort(found_);
    for (size_t at = 0; at < found_.size(); ++at) {
      auto& [hash, key] = found_[at];
      if (page_.keys.size() >= request_.max_matches && hash != found_[at - 1].first) return hash;
      if (!request_.matches(key)) continue;
      page_.size_bytes += sizeof(std::string) + key.size();
      page_.keys.push_back(std::move(key));
    }
    return end_hash;
  }

  Transaction& transaction_;
  Keyspace& keyspace_;
  const ScanRequest& request_;
  const PendingWrites* const pending_;
  bool keeps_lock_ = false;
  ScanPage page_;
  uint64_t examined_ = 0;
  std::vector<std::pair<uint32_t, std::string>> found_;
};

}  // namespace

ScanPage scan_keys(Transaction& transaction, Keyspace& keyspace, const ScanRequest& request) {
  return Scan(transaction, keyspace, request).run();
}

}  // namespace nearstore
