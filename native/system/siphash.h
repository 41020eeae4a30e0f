#pragma once

#include <array>
#include <bit>
#include <cstdint>
#include <string_view>

#include "system/bytes.h"

namespace nearstore {

using HashSeed = std::array<uint64_t, 2>;

// SipHash-1-3. Without the seed, nobody can choose keys that collide.
inline uint64_t siphash(const HashSeed& seed, std::string_view bytes) {
  uint64_t v0 = seed[0] ^ 0x736f6d6570736575;
  uint64_t v1 = seed[1] ^ 0x646f72616e646f6d;
  uint64_t v2 = seed[0] ^ 0x6c7967656e657261;
  uint64_t v3 = seed[1] ^ 0x7465646279746573;
  const auto mix = [&]() __attribute__((always_inline)) {
    v0 += v1;
    v2 += v3;
    v1 = std::rotl(v1, 13) ^ v0;
    v3 = std::rotl(v3, 16) ^ v2;
    v0 = std::rotl(v0, 32) + v3;
    v2 += v1;
    v1 = std::rotl(v1, 17) ^ v2;
    v3 = std::rotl(v3, 21) ^ v0;
    v2 = std::rotl(v2, 32);
  };
  const auto absorb = [&](uint64_t word) __attribute__((always_inline)) {
    v3 ^= word;
    mix();
    v0 ^= word;
  };

  uint64_t last_word = static_cast<uint64_t>(bytes.size()) << 56;
  const size_t tail_bytes = bytes.size() % 8;
  for (size_t at = 0; at + 8 <= bytes.size(); at += 8)
    absorb(from_bytes<uint64_t>(bytes.data() + at));
  if (bytes.size() < 8) {
    for (size_t at = 0; at < tail_bytes; ++at)
      last_word |= static_cast<uint64_t>(static_cast<uint8_t>(bytes[at])) << (8 * at);
  } else if (tail_bytes > 0) {
    last_word |= from_bytes<uint64_t>(bytes.data() + bytes.size() - 8) >> (64 - 8 * tail_bytes);
  }
  absorb(last_word);
  v2 ^= 0xff;
  mix();
  mix();
  mix();
  return v0 ^ v1 ^ v2 ^ v3;
}

}  // namespace nearstore
