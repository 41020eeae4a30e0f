#include "system/crc32c.h"

#include <algorithm>
#include <array>
#include <cstring>

#include "system/bytes.h"
#include "system/prefetch.h"

#if defined(__x86_64__)
#include <immintrin.h>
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

uint32_t bytewise_crc32c(std::string_view bytes, uint32_t crc) {
  uint32_t state = ~crc;
  for (const char byte : bytes)
    state = add_byte(state, static_cast<uint8_t>(byte));
  return ~state;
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

__attribute__((target("sse4.2"))) uint32_t striped_crc32c(std::string_view bytes, uint32_t crc) {
  const char* next = bytes.data();
  size_t left = bytes.size();
  uint64_t state = ~crc;
  for (; left >= 3 * kStripeBytes; left -= 3 * kStripeBytes, next += 3 * kStripeBytes) {
    uint64_t second = 0;
    uint64_t third = 0;
    // The CPU's own prefetcher does not follow stripes this short.
    for (size_t at = 3 * kStripeBytes; at < std::min(left, 6 * kStripeBytes); at += 64)
      prefetch_line(next + at);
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

constexpr size_t kVectorBytes = 64;
constexpr size_t kBlockBytes = 4 * kVectorBytes;
constexpr size_t kFoldFromBytes = 4 * kBlockBytes;

// Modulo the polynomial, with the bits reversed like the state's.
constexpr int64_t x_to_the(size_t power) {
  uint32_t state = 1U << 31;
  for (size_t step = 0; step < power; ++step)
    state = (state >> 1) ^ ((state & 1) != 0 ? kPolynomial : 0);
  return state;
}

// Multiplying a block by x to its length in bits lays it over the next block with no change to the
// CRC, so a text of any length folds into one block.
__attribute__((target("sse4.2,avx512f,vpclmulqdq"))) uint32_t folded_crc32c(std::string_view bytes,
                                                                            uint32_t crc) {
  if (bytes.size() < kFoldFromBytes) return striped_crc32c(bytes, crc);
  // A product of reversed numbers gains 33 powers. Of two words, the first stands 64 higher.
  constexpr int64_t kFirst = x_to_the(8 * kBlockBytes + 64 - 33);
  constexpr int64_t kSecond = x_to_the(8 * kBlockBytes - 33);
  const __m512i factors = _mm512_set4_epi64(kSecond, kFirst, kSecond, kFirst);
  __m512i block[kBlockBytes / kVectorBytes];  // NOLINT(*-avoid-c-arrays)
  std::memcpy(block, bytes.data(), kBlockBytes);
  block[0] ^= _mm512_maskz_set1_epi32(1, static_cast<int>(~crc));
  for (bytes.remove_prefix(kBlockBytes); bytes.size() >= kBlockBytes;) {
#pragma GCC unroll 4
    for (__m512i& vector : block) {
      vector = _mm512_clmulepi64_epi128(vector, factors, 0x00) ^
               _mm512_clmulepi64_epi128(vector, factors, 0x11) ^ _mm512_loadu_si512(bytes.data());
      bytes.remove_prefix(kVectorBytes);
    }
  }
  const std::string_view folded(reinterpret_cast<const char*>(block), kBlockBytes);
  return striped_crc32c(bytes, striped_crc32c(folded, ~0U));
}

#endif

}  // namespace

std::vector<Crc32c*> usable_crc32c_methods() {
  std::vector<Crc32c*> methods{bytewise_crc32c};
#if defined(__x86_64__)
  if (__builtin_cpu_supports("sse4.2")) methods.push_back(striped_crc32c);
  if (__builtin_cpu_supports("avx512f") && __builtin_cpu_supports("vpclmulqdq")) {
    methods.push_back(folded_crc32c);
  }
#endif
  return methods;
}

uint32_t crc32c(std::string_view bytes, uint32_t crc) {
  static Crc32c* const fastest = usable_crc32c_methods().back();
  return fastest(bytes, crc);
}

}  // namespace nearstore
