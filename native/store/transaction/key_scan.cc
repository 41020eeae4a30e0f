#include "store/transaction/key_scan.h"

#include <algorithm>

namespace nearstore {
namespace {

// How many slots are read under one hold of a lock.
constexpr uint64_t kMaxStepSlots = 128;

class Scan {
 public:
  Scan(Transaction& transaction, Keyspace& keyspace, const ScanRequest& request)
      : transaction_(transaction), keyspace_(keyspace), request_(request) {}

  ScanPage run() {
    page_.cursor = request_.cursor;
    while (page_.cursor < request_.end_cursor && page_.keys.size() < request_.max_matches &&
           examined_ < request_.max_examined) {
      step();
      if (request_.has_cost_enough && request_.has_cost_enough()) break;
    }
    if (page_.cursor >= request_.end_cursor) page_.cursor = 0;
    transaction_.mark_all_seen();
    return std::move(page_);
  }

 private:
  void step() {
    Shard& shard = keyspace_.shards[page_.cursor / SlotTable::kHashEnd];
    const uint64_t first_hash = page_.cursor % SlotTable::kHashEnd;
    LockSet& locks = transaction_.locks();
    const bool keeps_lock = request_.is_isolated || locks.holds(shard);
    locks.lock(shard);
    found_.clear();
    const auto count = static_cast<uint32_t>(std::min(kMaxStepSlots, request_.max_examined));
    const uint64_t end_hash = shard.table.visit_from(
        first_hash, count, [&](const Slot& slot) { examine_stored(shard, slot); });
    for (const Write& write : transaction_.changes().writes()) {
      const HashedKey& key = write.key;
      const bool is_in_step = key.shard == &shard && key.hash >= first_hash && key.hash < end_hash;
      if (!is_in_step || write.is_delete || transaction_.has_passed(write.deadline_ms)) continue;
      found_.emplace_back(key.hash, key.bytes);
    }
    // Matching can be slow, so it works on copies, after the lock is given back.
    if (!keeps_lock) locks.unlock_last();
    page_.cursor += take_matches(end_hash) - first_hash;
  }

  void examine_stored(Shard& shard, const Slot& slot) {
    const WriteSet& changes = transaction_.changes();
    ++examined_;
    if (slot.is_tombstone || changes.has_flushed(keyspace_)) return;
    const std::optional<Record> record =
        transaction_.store().pool.segments.record_at(slot.location);
    if (!record) throw Refusal::damaged();
    if (transaction_.has_passed(record->header().deadline_ms)) return;
    if (changes.find({record->key(), &shard, slot.hash}) != nullptr) return;
    found_.emplace_back(slot.hash, record->key());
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
  ScanPage page_;
  uint64_t examined_ = 0;
  std::vector<std::pair<uint32_t, std::string>> found_;
};

}  // namespace

ScanPage scan_keys(Transaction& transaction, Keyspace& keyspace, const ScanRequest& request) {
  return Scan(transaction, keyspace, request).run();
}

}  // namespace nearstore
