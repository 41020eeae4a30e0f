// Planted faults, which show that this build is checked and that a report ends it.
#include <gtest/gtest.h>

#include <climits>

#include "server/protocol/byte_buffer.h"
#include "system/crc32c.h"

namespace nearstore {
namespace {

TEST(PlantedFaultDeathTest, TheCoreReadsFreedMemory) {
  const auto read_after_free = [] {
    auto buffer = std::make_unique<resp::ByteBuffer>();
    buffer->append("some bytes");
    const std::string_view bytes = buffer->view();
    buffer.reset();
    crc32c(bytes);
  };
  EXPECT_DEATH(read_after_free(), "AddressSanitizer: heap-use-after-free");
}

TEST(PlantedFaultDeathTest, ASignedNumberOverflows) {
  volatile int largest = INT_MAX;
  EXPECT_DEATH(largest = largest + 1, "signed integer overflow");
}

}  // namespace
}  // namespace nearstore
