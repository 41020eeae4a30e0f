#include "store/repair/segment_salvage.h"

#include "store/blank_headers.h"
#include "store/tail_repair.h"

namespace nearstore {
namespace {

constexpr uint64_t kRecordAlignment = 8;
// No log has such an id, so a segment that gets one vouches for no other.
constexpr uint32_t kFirstSalvagedLogId = 1 << 16;

// Only a record that was written to this use of the segment passes its checksum.
Location find_next_record(const SegmentTable& segments, Location from, Location end) {
  while (from < end && !segments.unmended_record_at(from))
    from += kRecordAlignment;
  return std::min(from, end);
}

// For a last gap that is too short for a filler, which could reach past the segment.
void end_segment_at(SegmentTable& segments, Segment& segment, Location end) {
  SegmentProgress progress = segment.header.progress;
  progress.verified_bytes = static_cast<uint32_t>(end - segment.start);
  segments.store_progress(segment, progress);
}

// A filler can have any length from that of a record's header.
void fill(Pool& pool, const Gap& gap) {
  const Segment& segment = pool.segments.containing(gap.start);
  RecordHeader filler{.value_bytes = static_cast<uint32_t>(gap.size_bytes - sizeof(RecordHeader)),
                      .kind = RecordKind::kChunk};
  filler.head_crc = head_checksum(filler, {}, segment.checksum_seed);
  pool.media.write(gap.start, {bytes_of(filler)});
  pool.media.persist(gap.start, sizeof(filler));
}

// Its serial is taken as it stands. If that is wrong too, no record passes.
std::optional<Gap> rebuild_header(Pool& pool, Segment& segment) {
  SegmentTable& segments = pool.segments;
  const Location first = segment.start + kSegmentHeaderBytes;
  const Location end = segment.start + segments.segment_bytes();
  Location last_end = first;
  for (Location at = first; (at = find_next_record(segments, at, end)) < end; last_end = at)
    at += segments.unmended_record_at(at)->size_bytes();

  if (last_end == first) {
    segments.erase(segment);
    segments.persist_header(segment);
    return Gap{segment.start, segments.segment_bytes()};
  }
  const auto log_id = static_cast<uint32_t>(kFirstSalvagedLogId + segments.index_of(segment));
  segment.header.identity = {.serial = segment.header.identity.serial, .log_id = log_id};
  pool.media.write(segment.start + kStateWordBytes, {bytes_of(segment.header.identity)});
  segments.store_progress(segment, {static_cast<uint32_t>(last_end - segment.start), true, true});
  segments.persist_header(segment);
  segment.state = Segment::State::kSealed;
  return std::nullopt;
}

}  // namespace

std::vector<Gap> salvage_segments(Pool& pool) {
  SegmentTable& segments = pool.segments;
  std::vector<Gap> gaps;
  for (Segment& segment : segments.all()) {
    const SegmentHeader::Verdict verdict = segments.load_header(segment);
    if (verdict == SegmentHeader::Verdict::kInUse) segment.state = Segment::State::kSealed;
    if (verdict != SegmentHeader::Verdict::kDamaged) continue;
    if (const std::optional<Gap> gap = rebuild_header(pool, segment)) gaps.push_back(*gap);
  }
  for (const auto& [segment, proven_serial] : find_blank_headers(pool)) {
    if (!proven_serial) continue;
    segment->header.identity.serial = *proven_serial;
    segment->checksum_seed = segment->header.checksum_seed(pool.superblock.salt);
    if (const std::optional<Gap> gap = rebuild_header(pool, *segment)) gaps.push_back(*gap);
  }
  repair_tails(pool, true);
  for (Segment& segment : segments.all()) {
    if (segment.state != Segment::State::kSealed) continue;
    const Location end = segment.start + segment.header.progress.verified_bytes;
    while (const Location at = segments.walk(segment, [](const Record&, Location) {})) {
      const Location next = find_next_record(segments, at + sizeof(RecordHeader), end);
      gaps.push_back({at, next - at});
      if (gaps.back().size_bytes < sizeof(RecordHeader)) {
        end_segment_at(segments, segment, at);
      } else {
        fill(pool, gaps.back());
      }
    }
  }
  return gaps;
}

}  // namespace nearstore
