#include "shared/leases/key_table.h"

#include <gtest/gtest.h>

#include <map>
#include <random>

namespace nearstore::shared {
namespace {

TEST(KeyTable, AgreesWithAMapThroughCollisionsAndErasures) {
  struct Entry {
    bool is_free() const { return value == 0; }

    uint64_t key = 0;
    int value = 0;
  };
  KeyTable<Entry> table;
  std::map<uint64_t, int> model;
  std::mt19937_64 random(1);
  for (int step = 1; step < 20'000; ++step) {
    const uint64_t key = random() % 40 * 1024 - random() % 4;
    const Entry* found = table.find(key);
    ASSERT_EQ(found == nullptr ? 0 : found->value, model.contains(key) ? model[key] : 0);
    if (found == nullptr) model[key] = table.add({key, step}).value;
    if (step % 100 != 0) continue;
    const int divisor = 1 + step / 100 % 3;
    table.erase_if([&](const Entry& entry) { return entry.value % divisor == 0; });
    std::erase_if(model, [&](const auto& entry) { return entry.second % divisor == 0; });
    ASSERT_EQ(table.size(), model.size());
  }
}

}  // namespace
}  // namespace nearstore::shared
