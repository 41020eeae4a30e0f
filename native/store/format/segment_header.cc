#include "store/format/segment_header.h"

#include "system/bytes.h"
#include "system/crc32c.h"

namespace nearstore {
namespace {

constexpr uint32_t kLengthMask = 0x00ffffff;
// The two states differ in four bits, so a flipped bit cannot turn one into the other.
constexpr uint32_t kOpen = 0x05000000;
constexpr uint32_t kSealed = 0x0a000000;
constexpr uint32_t kHasFlush = 0x10000000;

uint64_t checked_word(const SegmentIdentity& identity, uint32_t state, uint32_t salt) {
  return uint64_t{crc32c(bytes_of(state), crc32c(bytes_of(identity), salt))} << 32 | state;
}

}  // namespace

SegmentProgress SegmentProgress::from_state(uint32_t state) {
  return {state & kLengthMask, (state & kSealed) != 0, (state & kHasFlush) != 0};
}

uint32_t SegmentProgress::to_state() const {
  return verified_bytes | (is_sealed ? kSealed : kOpen) | (has_flush ? kHasFlush : 0);
}

SegmentHeader::Verdict SegmentHeader::parse(const char* bytes, uint32_t salt,
                                            SegmentHeader& header) {
  const auto word = from_bytes<uint64_t>(bytes);
  if (word == 0) return Verdict::kFree;
  const auto state = static_cast<uint32_t>(word);
  header.identity = from_bytes<SegmentIdentity>(bytes + kStateWordBytes);
  header.progress = SegmentProgress::from_state(state);
  if (header.state_word(salt) == word) return Verdict::kInUse;
  if (header.released_word(salt) == word) return Verdict::kReleased;
  const bool was_torn_while_opening =
      state == kReleasedState || state == (kOpen | kSegmentHeaderBytes);
  return was_torn_while_opening ? Verdict::kTorn : Verdict::kDamaged;
}

uint64_t SegmentHeader::state_word(uint32_t salt) const {
  return checked_word(identity, progress.to_state(), salt);
}

uint64_t SegmentHeader::released_word(uint32_t salt) const {
  return checked_word(identity, kReleasedState, salt);
}

ChecksumSeed SegmentHeader::checksum_seed(uint32_t salt) const {
  return {crc32c(bytes_of(identity.serial), salt), knows_its_place() ? UINT32_MAX : 0};
}

}  // namespace nearstore
