#pragma once

#include <cstdint>

#include "store/format/segment_header.h"
#include "system/bytes.h"

namespace nearstore {

constexpr uint64_t kFirstSegmentOffset = 64 * kKiB;
constexpr uint64_t kLedgerEntryBytes = 32;

// Where a pool's segments lie, and the ledger that follows them.
struct Layout {
  uint64_t segment_start(uint64_t index) const {
    return kFirstSegmentOffset + index * segment_bytes;
  }
  uint64_t ledger_start() const { return segment_start(segment_count); }
  // Entries keep clear of where headers will be if the pool grows over them.
  uint64_t entry_start(uint64_t index) const {
    const uint64_t per_segment = (segment_bytes - kSegmentHeaderBytes) / kLedgerEntryBytes;
    return segment_start(segment_count + index / per_segment) + kSegmentHeaderBytes +
           index % per_segment * kLedgerEntryBytes;
  }
  uint64_t end() const {
    return segment_count == 0 ? ledger_start() : entry_start(segment_count - 1) + kLedgerEntryBytes;
  }

  // The most that fits. A crash may need the old ledger, so the new one must not overlap it.
  Layout grown_to(uint64_t pool_bytes) const {
    Layout grown{segment_bytes, (pool_bytes - kFirstSegmentOffset) / segment_bytes};
    while (grown.end() > pool_bytes)
      --grown.segment_count;
    return grown.ledger_start() < end() ? *this : grown;
  }

  uint32_t segment_bytes;
  uint64_t segment_count;
};

}  // namespace nearstore
