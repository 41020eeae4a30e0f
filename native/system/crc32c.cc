#include "system/crc32c.h"

#include <array>

#include "system/bytes.h"

#if defined(__x86_64__)
#include <nmmintrin.h>
#endif

namespace nearstore {
namespace {

constexpr uint32_t kPolynomial = 0x82f63b78;
using ByteTable = std::array<uint32_t, 256>;

constexpr ByteTable kByteTable = [] {
  ByteTable table{};
  for (uint32_t byte = 0; byte < table.size(); ++byte) {
    uint32_t state = byte;
    for (int bit = 0; bit < 8; ++bit)
      state = (state >> 1) ^ ((state & 1) != 0 ? kPolynomial : 0);
    table[byte] = state;
  }
  return table;
}();

constexpr uint32_t add_byte(uint32_t state, uint8_t byte) {
  return kByteTable[(state ^ byte) & 0xff] ^ (state >> 8);
}

#if defined(__x86_64__)

// The instruction takes three cycles but can start on each, so three stripes run side by side.
constexpr size_t kStripeBytes = 680;

// What a stripe of zeros does to each byte of the state. A CRC is linear, so this joins stripes.
constexpr std::array<ByteTable, 4> kStripeTables = [] {
  std::array<ByteTable, 4> tables{};
  for (uint32_t bit = 0; bit < 32; ++bit) {
    uint32_t state = 1U << bit;
    for (size_t zero = 0; zero < kStripeBytes; ++zero)
      state = add_byte(state, 0);
    for (uint32_t byte = 0; byte < 256; ++byte) {
      if ((byte >> (bit % 8) & 1) != 0) tables[bit / 8][byte] ^= state;
    }
  }
  return tables;
}();

uint64_t skip_stripe(uint64_t state) {
  return kStripeTables[0][state & 0xff] ^ kStripeTables[1][state >> 8 & 0xff] ^
         kStripeTables[2][state >> 16 & 0xff] ^ kStripeTables[3][state >> 24 & 0xff];
}

__attribute__((target("sse4.2"))) uint32_t hardware_crc32c(std::string_view bytes, uint32_t crc) {
  const char* next = bytes.data();
  size_t left = bytes.size();
  uint64_t state = ~crc;
  for (; left >= 3 * kStripeBytes; left -= 3 * kStripeBytes, next += 3 * kStripeBytes) {
    uint64_t second = 0;
    uint64_t third = 0;
    for (size_t at = 0; at < kStripeBytes; at += 8) {
      state = _mm_crc32_u64(state, from_bytes<uint64_t>(next + at));
      second = _mm_crc32_u64(second, from_bytes<uint64_t>(next + kStripeBytes + at));
      third = _mm_crc32_u64(third, from_bytes<uint64_t>(next + 2 * kStripeBytes + at));
    }
    state = skip_stripe(skip_stripe(state) ^ second) ^ third;
  }
  for (; left >= 8; left -= 8, next += 8)
    state = _mm_crc32_u64(state, from_bytes<uint64_t>(next));
  auto result = static_cast<uint32_t>(state);
  if (left >= 4) {
    result = _mm_crc32_u32(result, from_bytes<uint32_t>(next));
    left -= 4;
    next += 4;
  }
  for (; left > 0; --left, ++next)
    result = _mm_crc32_u8(result, static_cast<uint8_t>(*next));
  return ~result;
}

#endif

}  // namespace

uint32_t portable_crc32c(std::string_view bytes, uint32_t crc) {
  uint32_t state = ~crc;
  for (const char byte : bytes)
    state = add_byte(state, static_cast<uint8_t>(byte));
  return ~state;
}

uint32_t crc32c(std::string_view bytes, uint32_t crc) {
#if defined(__x86_64__)
  if (__builtin_cpu_supports("sse4.2")) return hardware_crc32c(bytes, crc);
#endif
  return portable_crc32c(bytes, crc);
}

}  // namespace nearstore
