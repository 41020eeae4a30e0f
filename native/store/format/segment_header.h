#pragma once

#include <array>
#include <cstdint>

namespace nearstore {

// A segment header's fixed part, as stored after its state word; see docs/internals/format.md.
struct SegmentIdentity {
  uint64_t serial = 0;
  // The segment before this one in the same log, or zero if all earlier ones were sealed.
  uint64_t previous_serial = 0;
  uint32_t previous_length_bytes = 0;
  uint32_t log_id = 0;
  // Where the segment starts in the pool. Format 1 left it zero.
  uint64_t place = 0;
  std::array<uint64_t, 3> reserved = {};
};

constexpr uint32_t kStateWordBytes = 8;
constexpr uint32_t kSegmentHeaderBytes = kStateWordBytes + sizeof(SegmentIdentity);
static_assert(kSegmentHeaderBytes == 64);

// The state of a segment that has been collected.
constexpr uint32_t kReleasedState = 0x60000000;

// What a segment's state word says. It is one word so that a crash cannot tear it.
struct SegmentProgress {
  static SegmentProgress from_state(uint32_t state);
  uint32_t to_state() const;

  // Everything up to here, and in the log's earlier segments, is known to be durable.
  uint32_t verified_bytes = kSegmentHeaderBytes;
  bool is_sealed = false;
  bool has_flush = false;
};

// 2⁶⁴ divided by the golden ratio.
constexpr uint64_t kScrambler = 0x9e3779b97f4a7c15;

// Ties a record to one use of its segment and to its place, so that neither the leftovers of an
// earlier use nor a block that a device has misplaced ever parse.
struct ChecksumSeed {
  // The place is scrambled, or a misplaced record could pass for one with a flipped bit.
  uint32_t at(uint64_t location) const {
    return base ^ (static_cast<uint32_t>(location * kScrambler >> 32) & mask);
  }

  uint32_t base = 0;
  // Zero in a segment that format 1 wrote.
  uint32_t mask = 0;
};

struct SegmentHeader {
  // kTorn looks like a crash while the segment was being opened.
  enum class Verdict { kFree, kReleased, kInUse, kTorn, kDamaged };

  static Verdict parse(const char* bytes, uint32_t salt, SegmentHeader& header);

  uint64_t state_word(uint32_t salt) const;
  uint64_t released_word(uint32_t salt) const;
  ChecksumSeed checksum_seed(uint32_t salt) const;
  bool knows_its_place() const { return identity.place != 0; }
  // Whether the log's earlier segments are known to be durable.
  bool vouches_for_earlier() const {
    return progress.is_sealed || progress.verified_bytes > kSegmentHeaderBytes;
  }

  SegmentIdentity identity;
  SegmentProgress progress;
};

}  // namespace nearstore
