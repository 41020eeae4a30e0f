#include "store/blank_headers.h"

#include <set>

namespace nearstore {
namespace {

// Reaches past a lost sector or page, and spares a start the reading of every unused segment.
constexpr uint64_t kProbeBytes = 8 * kKiB;
// Bounds what values that look like records can cost.
constexpr int kMaxTriedRecords = 64;

bool has_blank_header(const Pool& pool, const Segment& segment) {
  const std::string_view start(pool.media.data() + segment.start,
                               std::min<uint64_t>(kProbeBytes, pool.segments.segment_bytes()));
  if (from_bytes<uint64_t>(start) != 0) return false;
  static constexpr std::array<char, kProbeBytes> kZeros = {};
  const std::string_view zeros(kZeros.data(), start.size());
  return start.starts_with(zeros.substr(0, kSegmentHeaderBytes)) && start != zeros;
}

// Most of these segments have simply been collected.
std::set<uint64_t> vouched_but_absent_serials(Pool& pool) {
  std::set<uint64_t> serials;
  for (const Segment& segment : pool.segments.all()) {
    if (segment.state == Segment::State::kSealed && segment.header.vouches_for_earlier())
      serials.insert(segment.header.identity.previous_serial);
  }
  for (const Segment& segment : pool.segments.all()) {
    if (segment.state == Segment::State::kSealed) serials.erase(segment.header.identity.serial);
  }
  serials.erase(0);
  return serials;
}

// A record's checksum is seeded with its segment's serial, so it tells which of them is right.
std::optional<uint64_t> find_serial(const Pool& pool, const Segment& segment,
                                    const std::set<uint64_t>& serials) {
  const Location end = segment.start + pool.segments.segment_bytes();
  int tried = 0;
  for (Location at = segment.start + kSegmentHeaderBytes;
       at + sizeof(RecordHeader) <= end && tried < kMaxTriedRecords; at += alignof(RecordHeader)) {
    const auto header = from_bytes<RecordHeader>(pool.media.data() + at);
    const uint64_t label_bytes = header.key_bytes + header.kept_version_bytes();
    if (header.kind < RecordKind::kPut || header.kind > RecordKind::kStub || header.sequence == 0 ||
        header.sequence >= pool.superblock.sequence_limit ||
        at + sizeof(header) + label_bytes > end) {
      continue;
    }
    ++tried;
    const std::string_view label(pool.media.data() + at + sizeof(header), label_bytes);
    for (const uint64_t serial : serials) {
      const uint32_t seed = SegmentHeader{{.serial = serial}}.checksum_seed(pool.superblock.salt);
      if (header.head_crc == head_checksum(header, label, seed)) return serial;
    }
  }
  return std::nullopt;
}

}  // namespace

std::vector<BlankHeader> find_blank_headers(Pool& pool) {
  std::vector<BlankHeader> blanks;
  for (Segment& segment : pool.segments.all()) {
    if (has_blank_header(pool, segment)) blanks.push_back({&segment, std::nullopt});
  }
  if (blanks.empty()) return blanks;
  const std::set<uint64_t> serials = vouched_but_absent_serials(pool);
  for (BlankHeader& blank : blanks)
    blank.proven_serial = find_serial(pool, *blank.segment, serials);
  return blanks;
}

}  // namespace nearstore
