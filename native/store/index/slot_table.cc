#include "store/index/slot_table.h"

#include <algorithm>
#include <utility>

namespace nearstore {
namespace {

constexpr uint32_t kMinCapacity = 8;

}  // namespace

Slot& SlotTable::insert(uint32_t hash) {
  // Growing by half at four fifths full keeps a key between 20 and 30 bytes.
  if (size_ >= capacity_ - capacity_ / 5) resize(std::max(kMinCapacity, capacity_ + capacity_ / 2));
  ++size_;
  Slot& slot = first_empty(hash);
  slot.hash = hash;
  return slot;
}

// Later slots move back into the gap, so that no probe ends early.
void SlotTable::erase(Slot& slot) {
  auto gap = static_cast<uint32_t>(&slot - slots_.get());
  const auto distance = [&](uint32_t from, uint32_t to) {
    return to >= from ? to - from : to + capacity_ - from;
  };
  for (uint32_t at = after(gap); !slots_[at].is_empty(); at = after(at)) {
    if (distance(home_of(slots_[at].hash), at) < distance(gap, at)) continue;
    slots_[gap] = slots_[at];
    gap = at;
  }
  slots_[gap] = {};
  --size_;
  if (size_ < capacity_ / 8) resize(std::max(kMinCapacity, capacity_ / 4));
}

void SlotTable::clear() { *this = {}; }

Slot& SlotTable::first_empty(uint32_t hash) {
  uint32_t at = home_of(hash);
  while (!slots_[at].is_empty())
    at = after(at);
  return slots_[at];
}

void SlotTable::resize(uint32_t capacity) {
  const auto old_slots = std::exchange(slots_, std::make_unique<Slot[]>(capacity));
  for (const Slot& slot : std::span(old_slots.get(), std::exchange(capacity_, capacity))) {
    if (!slot.is_empty()) first_empty(slot.hash) = slot;
  }
}

}  // namespace nearstore
