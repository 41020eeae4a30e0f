// A planted fault, which shows that this build is checked and that a report ends it.
#include <gtest/gtest.h>

#include <thread>

#include "commands/request.h"

namespace nearstore {
namespace {

TEST(PlantedFaultDeathTest, TwoThreadsRaceInTheCore) {
  const auto race = [] {
    CommandRequest request;
    // Relaxed, so that it orders the two in time and gives the sanitizer no excuse.
    std::atomic<bool> is_cleared = false;
    std::jthread other([&] {
      request.clear();
      is_cleared.store(true, std::memory_order_relaxed);
    });
    while (!is_cleared.load(std::memory_order_relaxed))
      std::this_thread::yield();
    request.clear();
  };
  EXPECT_DEATH(race(), "ThreadSanitizer: data race");
}

}  // namespace
}  // namespace nearstore
