#include "store/recovery/blank_headers.h"

#include <set>

namespace nearstore {
namespace {

// Bounds what values that look like records can cost.
constexpr int kMaxTriedRecords = 64;

bool is_zero(const Pool& pool, Location start, uint64_t size_bytes) {
  const std::string_view bytes(pool.media.data() + start, size_bytes);
  return bytes.find_first_not_of('\0') == std::string_view::npos;
}

// Segments get their first use in order, so the search ends at an empty one past all that have had
// theirs. That spares reading the rest of a large pool.
std::vector<BlankHeader> find_data_behind_zeros(Pool& pool) {
  const auto is_blank = [&](const Segment& each) {
    return is_zero(pool, each.start, kSegmentHeaderBytes);
  };
  Location last_used = 0;
  for (const Segment& segment : pool.segments.all()) {
    if (!is_blank(segment)) last_used = segment.start;
  }
  std::vector<BlankHeader> blanks;
  for (Segment& segment : pool.segments.all()) {
    if (!is_blank(segment)) continue;
    pool.media.prefetch(segment.start, pool.segments.segment_bytes());
    if (!is_zero(pool, segment.start, pool.segments.segment_bytes())) {
      blanks.push_back({&segment, std::nullopt});
    } else if (segment.start > last_used) {
      break;
    }
  }
  return blanks;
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
      const uint32_t seed =
          SegmentHeader{{.serial = serial}}.checksum_seed(pool.superblock.salt).at(at);
      if (header.head_crc == head_checksum(header, label, seed)) return serial;
    }
  }
  return std::nullopt;
}

}  // namespace

std::vector<BlankHeader> find_blank_headers(Pool& pool) {
  if (pool.superblock.version != 1) return {};
  std::vector<BlankHeader> blanks = find_data_behind_zeros(pool);
  if (blanks.empty()) return blanks;
  const std::set<uint64_t> serials = vouched_but_absent_serials(pool);
  for (BlankHeader& blank : blanks)
    blank.proven_serial = find_serial(pool, *blank.segment, serials);
  return blanks;
}

}  // namespace nearstore
