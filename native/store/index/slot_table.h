#pragma once

#include <cstdint>
#include <limits>
#include <memory>
#include <span>

#include "store/format/record.h"

namespace nearstore {

// The index's entry for one key. The key itself is only in the pool.
struct Slot {
  bool is_empty() const { return location == 0; }
  // A tombstone with nothing left to hide is garbage, even while the slot still points at it.
  bool is_live() const { return !is_tombstone || stale_puts > 0; }
  void point_at(Location record_location, const RecordHeader& header) {
    location = record_location;
    is_tombstone = header.kind == RecordKind::kTombstone;
    is_manifest = header.kind == RecordKind::kManifest;
    has_deadline = header.deadline_ms != 0;
    has_moved = header.kind == RecordKind::kStub || header.kept_version_bytes() != 0;
  }
  // A count that has reached its limit stays there, which only keeps a tombstone for longer.
  void add_stale_put() { stale_puts += stale_puts == kUncounted ? 0 : 1; }
  void drop_stale_put() { stale_puts -= stale_puts == kUncounted ? 0 : 1; }

  static constexpr uint32_t kUncounted = std::numeric_limits<uint32_t>::max();

  // The key's newest record.
  Location location : 60;
  uint64_t is_tombstone : 1;
  uint64_t is_manifest : 1;
  uint64_t has_deadline : 1;
  uint64_t has_moved : 1;
  uint32_t hash;
  // The key's other puts that are still in the pool. Its tombstone must outlive them all.
  uint32_t stale_puts;
};
static_assert(sizeof(Slot) == 16);

// A hash table with linear probing. A slot's home grows with its hash at every table size, so a
// hash is a cursor that survives resizing. Inserting and erasing move slots.
class SlotTable {
 public:
  static constexpr uint64_t kHashEnd = uint64_t{1} << 32;

  uint32_t size() const { return size_; }
  // Empty ones included.
  std::span<Slot> slots() const { return {slots_.get(), capacity_}; }

  template <typename Matches>
  Slot* find(uint32_t hash, Matches matches) const {
    if (size_ == 0) return nullptr;
    for (uint32_t at = home_of(hash); !slots_[at].is_empty(); at = after(at)) {
      if (slots_[at].hash == hash && matches(slots_[at])) return &slots_[at];
    }
    return nullptr;
  }
  Slot* find_location(uint32_t hash, Location location) const {
    return find(hash, [&](const Slot& slot) { return slot.location == location; });
  }

  // Where a search starts. Null in a table that has never had a slot.
  const Slot* home_slot(uint32_t hash) const { return slots_.get() + home_of(hash); }

  // Visits about `count` slots: all those with a hash from `first_hash` up to the one returned,
  // which is kHashEnd after the last.
  template <typename Visit>
  uint64_t visit_from(uint64_t first_hash, uint32_t count, Visit visit) const {
    if (size_ == 0) return kHashEnd;
    const uint64_t end_hash = std::min(kHashEnd, first_hash + kHashEnd / size_ * count + 1);
    uint32_t at = home_of(first_hash);
    const uint32_t homes = home_of(end_hash - 1) - at + 1;
    for (uint32_t step = 0; step < capacity_; ++step, at = after(at)) {
      const Slot& slot = slots_[at];
      if (slot.is_empty() && step >= homes) break;
      if (!slot.is_empty() && slot.hash >= first_hash && slot.hash < end_hash) visit(slot);
    }
    return end_hash;
  }

  // The caller points the slot at a record before any other call.
  Slot& insert(uint32_t hash);
  void erase(Slot& slot);
  void clear();

 private:
  uint32_t home_of(uint64_t hash) const { return static_cast<uint32_t>(hash * capacity_ >> 32); }
  uint32_t after(uint32_t at) const { return at + 1 == capacity_ ? 0 : at + 1; }
  Slot& first_empty(uint32_t hash);
  void resize(uint32_t capacity);

  std::unique_ptr<Slot[]> slots_;
  uint32_t capacity_ = 0;
  uint32_t size_ = 0;
};

}  // namespace nearstore
