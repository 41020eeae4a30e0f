#include "store/log/bit_corrector.h"

#include <algorithm>

#include "store/format/segment_header.h"
#include "system/crc32c.h"

namespace nearstore {
namespace {

constexpr size_t kMaxMendedOffsets = 1000;
constexpr uint64_t kMaxHeadBytes = sizeof(RecordHeader) + kMaxKeyBytes + sizeof(uint64_t);

uint64_t head_bytes_of(const RecordHeader& header) {
  return sizeof(RecordHeader) + header.key_bytes + header.kept_version_bytes();
}

}  // namespace

bool BitCorrector::mend(uint64_t offset, uint64_t copied_bytes, uint64_t suspect_bytes,
                        const std::function<bool(std::string_view)>& is_sound) {
  const std::lock_guard lock(mutex_);
  std::string copy(media_.data() + offset, copied_bytes);
  // Another thread has been here first.
  if (is_sound(copy)) return true;
  for (uint64_t bit = 0; bit < 8 * suspect_bytes; ++bit) {
    const auto flip = [bit](char& byte) { byte = static_cast<char>(byte ^ 1 << bit % 8); };
    flip(copy[bit / 8]);
    if (is_sound(copy)) {
      const uint64_t at = offset + bit / 8;
      const uint64_t word_at = at - at % sizeof(uint64_t);
      auto word = from_bytes<std::array<char, sizeof(uint64_t)>>(media_.data() + word_at);
      flip(word[at - word_at]);
      media_.write_word(word_at, from_bytes<uint64_t>(word.data()));
      if (count_++ < kMaxMendedOffsets) offsets_.push_back(at);
      return true;
    }
    flip(copy[bit / 8]);
  }
  return false;
}

bool BitCorrector::mend_segment_header(Location start, uint32_t salt) {
  return mend(start, kSegmentHeaderBytes, kSegmentHeaderBytes, [salt](std::string_view bytes) {
    SegmentHeader header;
    const SegmentHeader::Verdict verdict = SegmentHeader::parse(bytes.begin(), salt, header);
    return verdict != SegmentHeader::Verdict::kTorn && verdict != SegmentHeader::Verdict::kDamaged;
  });
}

bool BitCorrector::mend_head(Location location, uint64_t room_bytes, uint32_t checksum_seed) {
  if (room_bytes < sizeof(RecordHeader)) return false;
  const uint64_t copied_bytes = std::min(room_bytes, kMaxHeadBytes);
  // If the key's length is wrong, the flipped bit is in the header.
  const uint64_t suspect_bytes =
      std::min(copied_bytes, head_bytes_of(from_bytes<RecordHeader>(media_.data() + location)));
  return mend(location, copied_bytes, suspect_bytes, [&](std::string_view bytes) {
    const auto header = from_bytes<RecordHeader>(bytes);
    if (head_bytes_of(header) > bytes.size()) return false;
    const std::string_view label = bytes.substr(0, head_bytes_of(header)).substr(sizeof(header));
    return header.head_crc == head_checksum(header, label, checksum_seed);
  });
}

bool BitCorrector::mend_value(const Record& record) {
  const std::string_view value = record.unchecked_value();
  return mend(value.data() - media_.data(), value.size(), value.size(),
              [&](std::string_view bytes) { return crc32c(bytes) == record.header().value_crc; });
}

uint64_t BitCorrector::count() const {
  const std::lock_guard lock(mutex_);
  return count_;
}

std::vector<uint64_t> BitCorrector::offsets() const {
  const std::lock_guard lock(mutex_);
  return offsets_;
}

}  // namespace nearstore
