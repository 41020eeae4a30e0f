#pragma once

#include <array>
#include <cstdint>
#include <string>
#include <string_view>

#include "system/bytes.h"
#include "system/siphash.h"

namespace nearstore {

constexpr uint32_t kFormatVersion = 1;
constexpr std::array<uint64_t, 2> kSuperblockOffsets = {0, 4 * kKiB};
constexpr uint64_t kFirstSegmentOffset = 64 * kKiB;

// As stored; docs/format.md specifies it.
struct Superblock {
  // For a new pool, with fresh random seeds.
  static Superblock create(uint64_t pool_bytes);
  // Takes the newer of the sound copies in the pool's first bytes. Throws std::runtime_error, with
  // `name` in its message, unless this release can open the pool.
  static Superblock read(std::string_view pool_start, uint64_t file_bytes, const std::string& name);

  bool is_intact() const;
  // The bytes to store, with their checksum brought up to date.
  std::string_view seal();

  std::array<char, 8> magic;
  uint32_t version;
  uint32_t crc;
  uint64_t pool_bytes;
  uint32_t segment_bytes;
  // Secret, so that no value can be made to look like a record.
  uint32_t salt;
  // No sequence number at or above this one has been given out.
  uint64_t sequence_limit;
  HashSeed hash_seed;
  std::array<uint64_t, 2> pool_id;
  // The cluster whose replicas the pool holds, or zero.
  HashSeed cluster_id;
  std::array<uint64_t, 5> reserved;
};
static_assert(sizeof(Superblock) == 128);

}  // namespace nearstore
