#pragma once

#include <optional>
#include <string>
#include <vector>

#include "store/format/limits.h"
#include "store/format/record.h"

namespace nearstore {

// A smaller value stays in the pool, where its stub would take much of the space that it saves.
constexpr uint64_t kMinTieredBytes = 256;

// What comes before this is the tier's header.
constexpr uint64_t kFirstTierOffset = 64 * kKiB;

// A run of a tier's bytes, in whole units.
struct TierExtent {
  static constexpr uint64_t kUnitBytes = 64;

  uint64_t offset;
  uint64_t size_bytes;
};

// The value of a record whose bytes are on a slower tier. See docs/internals/format.md.
struct Stub {
  static constexpr uint64_t kChecksumBytes = 4;
  static constexpr uint64_t kStoredChunkBytes = kChecksumBytes + kChunkBytes;
  static constexpr uint32_t kNonceMask = 0xffffff;

  // Empty unless the record is a stub, and intact.
  static std::optional<Stub> of(const Record& record);
  // What a value takes on a tier: each chunk with its checksum, up to a whole unit.
  static uint64_t stored_bytes(uint64_t value_bytes);

  std::string encode() const;
  // While the value is there, no other on its tier has the same.
  uint64_t address() const { return extents.front().offset; }

  uint32_t value_bytes;
  uint8_t tier_id;
  // Goes into the checksums, so that bytes which lay there before do not pass.
  uint32_t nonce;
  std::vector<TierExtent> extents;
};

// What a put counts against its tenant's quota: about the same on whichever tier its value is.
// The chunks of a value in the pool count by themselves.
int64_t quota_bytes_of(const Record& record);
int64_t quota_bytes_of(uint64_t key_bytes, const Stub& stub);

}  // namespace nearstore
