#pragma once

#include <array>
#include <cstdint>
#include <string>
#include <string_view>

#include "media/media.h"
#include "store/format/layout.h"
#include "system/bytes.h"
#include "system/siphash.h"

namespace nearstore {

constexpr uint32_t kFormatVersion = 2;
constexpr std::array<uint64_t, 2> kSuperblockOffsets = {0, 4 * kKiB};
// libpmem2 maps whole pages only, and no system's pages are larger than this.
constexpr uint64_t kPoolSizeUnitBytes = 64 * kKiB;

// As stored; docs/internals/format.md specifies it.
struct Superblock {
  // For a new pool, with fresh random seeds.
  static Superblock create(uint64_t pool_bytes);
  // Takes the newer of the sound copies in the pool's first bytes. Throws std::runtime_error, with
  // `name` in its message, unless this release can open the pool.
  static Superblock read(std::string_view pool_start, uint64_t file_bytes, const std::string& name);
  // The file's bytes up to the end of the second copy, with zeros for one that cannot be read.
  static std::string read_copies(const PoolFile& file);
  // The two offsets, with a copy that is not sound first. Written and persisted in this order, a
  // crash always leaves a sound one.
  static std::array<uint64_t, 2> writing_order(std::string_view pool_start);

  bool is_intact() const;
  // With the segments that may be in use.
  Layout least_layout() const;
  Layout layout_in(uint64_t file_bytes) const { return least_layout().grown_to(file_bytes); }
  // More than its size for a pool of format 1 that has no room left for a ledger.
  uint64_t least_file_bytes() const;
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
  // How many the ledger lists, or zero if there is no ledger yet.
  uint64_t segment_count;
  // What the device said when the pool was opened. Zero after a stop in good order.
  ShutdownCount opened_at;
  // Set from a salvage's first change until what it may have made older is safe to serve.
  uint64_t is_being_salvaged;
  // Set by a stop in good order, and zero otherwise.
  uint64_t ledger_digest;
};
static_assert(sizeof(Superblock) == 128);

}  // namespace nearstore
