#pragma once

#include <array>
#include <cstdint>

namespace nearstore {

// The fixed part of a segment's header, as stored after its state word; see docs/format.md.
struct SegmentIdentity {
  uint64_t serial = 0;
  // The segment before this one in the same log, or zero if all earlier ones were sealed.
  uint64_t previous_serial = 0;
  uint32_t previous_length_bytes = 0;
  uint32_t log_id = 0;
  std::array<uint64_t, 4> reserved = {};
};

constexpr uint32_t kStateWordBytes = 8;
constexpr uint32_t kSegmentHeaderBytes = kStateWordBytes + sizeof(SegmentIdentity);
static_assert(kSegmentHeaderBytes == 64);

// What a segment's state word says. It is one word so that a crash cannot tear it.
struct SegmentProgress {
  // Everything up to here, and in the log's earlier segments, is known to be durable.
  uint32_t verified_bytes = kSegmentHeaderBytes;
  bool is_sealed = false;
  bool has_flush = false;
};

struct SegmentHeader {
  // kTorn looks like a crash while the segment was being opened.
  enum class Verdict { kFree, kInUse, kTorn, kDamaged };

  static Verdict parse(const char* bytes, uint32_t salt, SegmentHeader& header);

  uint64_t state_word(uint32_t salt) const;
  // Ties records to this use of the segment, so that leftovers of an earlier one never parse.
  uint32_t checksum_seed(uint32_t salt) const;
  // Whether the log's earlier segments are known to be durable.
  bool vouches_for_earlier() const {
    return progress.is_sealed || progress.verified_bytes > kSegmentHeaderBytes;
  }

  SegmentIdentity identity;
  SegmentProgress progress;
};

}  // namespace nearstore
