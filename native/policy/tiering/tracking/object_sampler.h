#pragma once

#include <algorithm>
#include <array>
#include <bit>
#include <random>
#include <unordered_map>
#include <vector>

#include "policy/tiering/interface/tiering_policy.h"

namespace nearstore {

// The objects that a policy knows, each with its `History`. They are shelved by tier and size, so
// that a tier can be sampled by its bytes in a time that does not depend on their number.
template <typename History>
class ObjectSampler {
 public:
  struct Entry {
    ObjectId id = 0;
    // From one byte to 4 GiB, whatever the object's is.
    uint32_t size_bytes = 1;
    uint32_t position = 0;
    History history{};
    TierIndex tier = 0;
    // Off its shelf, it is in no sample.
    bool is_shelved = false;
  };

  explicit ObjectSampler(uint64_t seed) : random_(seed) {}

  static uint32_t clamp_size(uint64_t size_bytes) {
    return static_cast<uint32_t>(std::clamp<uint64_t>(size_bytes, 1, UINT32_MAX));
  }

  size_t size() const { return entries_.size(); }

  Entry* find(ObjectId id) {
    const auto found = entries_.find(id);
    return found == entries_.end() ? nullptr : &found->second;
  }

  // Adds it if it is new.
  Entry& shelve(const Object& object) {
    Entry& entry = entries_[object.id];
    const uint32_t size_bytes = clamp_size(object.size_bytes);
    if (entry.is_shelved && entry.tier == object.tier && entry.size_bytes == size_bytes) {
      return entry;
    }
    unshelve(entry);
    entry.id = object.id;
    entry.size_bytes = size_bytes;
    entry.tier = object.tier;
    Shelf& shelf = shelf_of(entry);
    entry.position = static_cast<uint32_t>(shelf.entries.size());
    entry.is_shelved = true;
    shelf.entries.push_back(&entry);
    shelf.bytes += size_bytes;
    tier_bytes_[entry.tier] += size_bytes;
    return entry;
  }

  void unshelve(Entry& entry) {
    if (!entry.is_shelved) return;
    Shelf& shelf = shelf_of(entry);
    shelf.entries.back()->position = entry.position;
    shelf.entries[entry.position] = shelf.entries.back();
    shelf.entries.pop_back();
    shelf.bytes -= entry.size_bytes;
    tier_bytes_[entry.tier] -= entry.size_bytes;
    entry.is_shelved = false;
  }

  void erase(Entry& entry) {
    unshelve(entry);
    entries_.erase(ObjectId{entry.id});
  }

  // Visits the owners of `count` random bytes of the tier, if it has any. One may come twice.
  template <typename Visit>
  void sample(TierIndex tier, int count, const Visit& visit) {
    const double step_bytes = static_cast<double>(tier_bytes_.at(tier)) / count;
    double ahead_bytes = step_bytes * std::uniform_real_distribution<double>()(random_);
    for (size_t index = tier * kSizes; index < (tier + 1) * kSizes; ++index) {
      const Shelf& shelf = shelves_[index];
      while (ahead_bytes < shelf.bytes) {
        visit(*shelf.entries[random_() % shelf.entries.size()]);
        ahead_bytes += step_bytes;
      }
      ahead_bytes -= shelf.bytes;
    }
  }

  // Goes round all shelved objects, one with each call. Null if there are none.
  Entry* next_in_round() {
    for (size_t tried = 0; tried <= shelves_.size(); ++tried) {
      const std::vector<Entry*>& entries = shelves_[round_shelf_].entries;
      if (round_position_ < entries.size()) return entries[round_position_++];
      round_shelf_ = (round_shelf_ + 1) % shelves_.size();
      round_position_ = 0;
    }
    return nullptr;
  }

 private:
  static constexpr size_t kSizes = 32;

  struct Shelf {
    std::vector<Entry*> entries;
    uint64_t bytes = 0;
  };

  Shelf& shelf_of(const Entry& entry) {
    return shelves_.at(entry.tier * kSizes + std::bit_width(entry.size_bytes) - 1);
  }

  std::unordered_map<ObjectId, Entry> entries_;
  std::array<Shelf, kMaxTiers * kSizes> shelves_;
  std::array<uint64_t, kMaxTiers> tier_bytes_{};
  size_t round_shelf_ = 0;
  size_t round_position_ = 0;
  std::mt19937_64 random_;
};

}  // namespace nearstore
