#pragma once

#include <algorithm>
#include <bit>
#include <cstdint>
#include <vector>

namespace nearstore::shared {

// Entries by a hash that is random already, with linear probing: a look-up touches one cache line.
// An Entry has a `key`, and `is_free()` holds for a new one.
template <typename Entry>
class KeyTable {
 public:
  size_t size() const { return size_; }

  Entry* find(uint64_t key) {
    Entry* entry = size_ == 0 ? nullptr : &place_of(key);
    return entry == nullptr || entry->is_free() ? nullptr : entry;
  }
  // Its key must be absent. Any entry may move.
  Entry& add(Entry entry) {
    if (2 * (size_ + 1) > entries_.size()) rebuild(size_ + 1);
    ++size_;
    const uint64_t key = entry.key;
    return place_of(key) = std::move(entry);
  }
  // The predicate may change an entry, but not its key.
  template <typename Predicate>
  void erase_if(Predicate is_done) {
    const size_t old_size = size_;
    for (Entry& entry : entries_) {
      if (entry.is_free() || !is_done(entry)) continue;
      entry = {};
      --size_;
    }
    if (size_ < old_size) rebuild(size_);
  }

 private:
  Entry& place_of(uint64_t key) {
    for (size_t at = key;; ++at) {
      Entry& entry = entries_[at & (entries_.size() - 1)];
      if (entry.is_free() || entry.key == key) return entry;
    }
  }
  void rebuild(size_t wanted_size) {
    std::vector<Entry> old(wanted_size == 0 ? 0 : std::bit_ceil(2 * wanted_size));
    old.swap(entries_);
    for (Entry& entry : old) {
      if (!entry.is_free()) place_of(entry.key) = std::move(entry);
    }
  }

  std::vector<Entry> entries_;
  size_t size_ = 0;
};

}  // namespace nearstore::shared
