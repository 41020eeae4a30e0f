#include "system/spare_blocks.h"

#include <gtest/gtest.h>

#include <cstring>
#include <thread>
#include <vector>

namespace nearstore {
namespace {

TEST(SpareBlocks, NeverOverlapWhicheverThreadGivesThemBack) {
  for (int round = 0; round < 4; ++round) {
    std::vector<std::string_view> blocks;
    for (size_t count = 0; count < 5000; ++count) {
      const size_t size_bytes = 1 + (count * 7 + round) % 600;
      void* const block = std::memset(take_block(size_bytes), static_cast<int>(count), size_bytes);
      blocks.emplace_back(static_cast<char*>(block), size_bytes);
    }
    const auto give_back = [&] {
      for (size_t count = 0; const std::string_view block : blocks) {
        EXPECT_EQ(block.find_first_not_of(static_cast<char>(count++)), std::string_view::npos);
        give_back_block(const_cast<char*>(block.data()), block.size());
      }
    };
    round == 2 ? std::thread(give_back).join() : give_back();
  }
}

}  // namespace
}  // namespace nearstore
