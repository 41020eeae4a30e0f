#include "store/segment_header.h"

#include "system/bytes.h"
#include "system/crc32c.h"

namespace nearstore {
namespace {

constexpr uint32_t kLengthMask = 0x00ffffff;
// The two states differ in four bits, so a flipped bit cannot turn one into the other.
constexpr uint32_t kOpen = 0x05000000;
constexpr uint32_t kSealed = 0x0a000000;
constexpr uint32_t kHasFlush = 0x10000000;

}  // namespace

SegmentHeader::Verdict SegmentHeader::parse(const char* bytes, uint32_t salt,
                                            SegmentHeader& header) {
  const auto word = from_bytes<uint64_t>(bytes);
  if (word == 0) return Verdict::kFree;
  const auto state = static_cast<uint32_t>(word);
  header.identity = from_bytes<SegmentIdentity>(bytes + kStateWordBytes);
  header.progress = {state & kLengthMask, (state & kSealed) != 0, (state & kHasFlush) != 0};
  if (header.state_word(salt) == word) return Verdict::kInUse;
  const bool was_torn_while_opening = state == (kOpen | kSegmentHeaderBytes);
  return was_torn_while_opening ? Verdict::kTorn : Verdict::kDamaged;
}

uint64_t SegmentHeader::state_word(uint32_t salt) const {
  const uint32_t state = progress.verified_bytes | (progress.is_sealed ? kSealed : kOpen) |
                         (progress.has_flush ? kHasFlush : 0);
  const uint64_t crc = crc32c(bytes_of(state), crc32c(bytes_of(identity), salt));
  return crc << 32 | state;
}

uint32_t SegmentHeader::checksum_seed(uint32_t salt) const {
  return crc32c(bytes_of(identity.serial), salt);
}

}  // namespace nearstore
