#include "media/emulated_device.h"

#include <gtest/gtest.h>

namespace nearstore {
namespace {

// Reads gain from a second thread and no more. Writes gain nothing, and small ones reach half.
DeviceModel toy_model() {
  return {.read = {{{1, 1e9}, {2, 2e9}}, {{64, 1}}, 300},
          .write = {{{1, 1e9}}, {{64, 0.5}, {1000, 1}}, 0},
          .cores = 4,
          .request_ns = 1000,
          .core_turn_ns = 8000,
          .device_turn_bytes = 2000,
          .slowdown = 1};
}

double service_ns(const EmulatedDevice::Request& request, size_t large_reads) {
  const std::list<EmulatedDevice::Visit> others(large_reads, {false, 1e6});
  return EmulatedDevice(toy_model()).plan(request, others).service_ns;
}

TEST(EmulatedDevice, DividesItsBandwidthAmongItsThreads) {
  EXPECT_NEAR(service_ns({false, false, 1'000'000}, 0), 1000 + 1e6, 1);
  EXPECT_NEAR(service_ns({false, false, 1'000'000}, 1), 1000 + 1e6, 1);
  EXPECT_NEAR(service_ns({false, false, 1'000'000}, 3), 1000 + 2e6, 1);
  EXPECT_NEAR(service_ns({false, true, 1'000'000}, 3), 1000 + 4e6, 1);
}

TEST(EmulatedDevice, ChargesASmallAccessAtLeastALineAndItsLatency) {
  EXPECT_NEAR(service_ns({true, false, 1}, 0), 1000 + 300, 1);
  EXPECT_NEAR(service_ns({true, true, 1}, 0), 1000 + 128, 1);
}

TEST(EmulatedDevice, MakesASmallAccessWaitForTheOthersTurnsAndForACore) {
  EXPECT_NEAR(service_ns({true, false, 64}, 3), 1000 + 32 + 3 * 1000, 1);
  EXPECT_NEAR(service_ns({true, false, 64}, 7), 1000 + 8000 + 32 + 7 * 1000, 1);
}

}  // namespace
}  // namespace nearstore
