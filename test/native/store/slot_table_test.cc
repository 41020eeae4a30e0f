#include "store/index/slot_table.h"

#include <gtest/gtest.h>

#include <map>
#include <random>

namespace nearstore {
namespace {

class SlotTableModel : public testing::Test {
 protected:
  void resize_to(size_t size) {
    for (; model_.size() < size; ++next_location_) {
      // Some collide at the table's end, where a probe wraps around.
      const auto hash = static_cast<uint32_t>(random_() % 20 == 0 ? ~(random_() % 3) : random_());
      table_.insert(hash).location = next_location_;
      model_[next_location_] = hash;
    }
    while (model_.size() > size) {
      // The first few stay throughout.
      auto chosen = model_.lower_bound(kLasting + 1 + random_() % next_location_);
      if (chosen == model_.end()) --chosen;
      Slot* slot = table_.find_location(chosen->second, chosen->first);
      ASSERT_NE(slot, nullptr);
      table_.erase(*slot);
      ASSERT_EQ(table_.find_location(chosen->second, chosen->first), nullptr);
      model_.erase(chosen);
    }
  }

  static constexpr Location kLasting = 40;
  std::mt19937_64 random_{1};
  SlotTable table_;
  std::map<Location, uint32_t> model_;
  Location next_location_ = 1;
};

TEST_F(SlotTableModel, HoldsWhatAMapHolds) {
  for (int round = 0; round < 200; ++round) {
    resize_to(random_() % (round % 2 == 0 ? 1500 : 10));
    std::map<Location, uint32_t> held;
    for (const Slot& slot : table_.slots()) {
      if (!slot.is_empty()) held[slot.location] = slot.hash;
    }
    ASSERT_EQ(held, model_);
    ASSERT_EQ(table_.size(), model_.size());
    for (const auto& [location, hash] : model_)
      ASSERT_NE(table_.find_location(hash, location), nullptr);
  }
}

TEST_F(SlotTableModel, VisitsEachLastingSlotOnceAcrossResizes) {
  resize_to(kLasting);
  for (int scan = 0; scan < 20; ++scan) {
    std::map<Location, int> visits;
    for (uint64_t cursor = 0; cursor != SlotTable::kHashEnd;) {
      cursor = table_.visit_from(cursor, 8, [&](const Slot& slot) { ++visits[slot.location]; });
      resize_to(kLasting + (random_() % 2 == 0 ? 0 : random_() % 800));
    }
    for (Location location = 1; location <= kLasting; ++location)
      ASSERT_EQ(visits[location], 1) << location;
  }
}

}  // namespace
}  // namespace nearstore
