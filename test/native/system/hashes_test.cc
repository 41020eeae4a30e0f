#include <gtest/gtest.h>

#include <numeric>
#include <random>
#include <span>

#include "system/bytes.h"
#include "system/crc32c.h"
#include "system/siphash.h"

namespace nearstore {
namespace {

// The check value of the algorithm, then the iSCSI examples.
TEST(Crc32c, GivesTheKnownValues) {
  std::string ascending(32, '\0');
  std::iota(ascending.begin(), ascending.end(), 0);
  for (Crc32c* const checksum : usable_crc32c_methods()) {
    EXPECT_EQ(checksum("123456789", 0), 0xe3069283);
    EXPECT_EQ(checksum(std::string(32, '\0'), 0), 0x8a9136aa);
    EXPECT_EQ(checksum(std::string(32, '\xff'), 0), 0x62a8ab43U);
    EXPECT_EQ(checksum(ascending, 0), 0x46dd794eU);
  }
}

TEST(Crc32c, MethodsAgreeAtEveryLengthAndAlignment) {
  std::mt19937_64 random(1);
  std::string noise;
  // More than three rounds of stripes.
  while (noise.size() < 6400)
    noise += bytes_of(random());
  const std::vector<Crc32c*> methods = usable_crc32c_methods();
  for (size_t start = 0; start < 16; ++start) {
    const auto seed = static_cast<uint32_t>(random());
    uint32_t expected = seed;
    for (size_t length = 0; start + length < noise.size(); ++length) {
      for (Crc32c* const method : std::span(methods).subspan(1))
        ASSERT_EQ(method({&noise[start], length}, seed), expected) << start << ", " << length;
      expected = methods.front()({&noise[start + length], 1}, expected);
    }
  }
}

TEST(SipHash, GivesTheKnownValues) {
  EXPECT_EQ(siphash({0x0706050403020100, 0x0f0e0d0c0b0a0908}, ""), 0xabac0158050fc4dc);
  // From CPython, whose hash of bytes is SipHash-1-3, with PYTHONHASHSEED=0.
  EXPECT_EQ(siphash({}, "abcdefg"), 0x6db12aae9070f506U);
  EXPECT_EQ(siphash({}, "abcdefgh"), 0x3f7b849c0b8e35eaU);
  EXPECT_EQ(siphash({}, "abcdefghijklmno"), 0x1fd27a29b0e9dc7aU);
  EXPECT_EQ(siphash({}, "abcdefghijklmnopq"), 0x61c47e6da27eacccU);
  EXPECT_EQ(siphash({}, "\xff\x80\xfe"), 0x8e0f4861046244a7);
}

}  // namespace
}  // namespace nearstore
