#include "store/repair/segment_salvage.h"

#include <utility>

#include "store/recovery/header_faults.h"
#include "store/recovery/tail_repair.h"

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
  filler.head_crc = head_checksum(filler, {}, segment.checksum_seed.at(gap.start));
  pool.media.write(gap.start, {bytes_of(filler)});
  pool.media.persist(gap.start, sizeof(filler));
}

void erase_header(SegmentTable& segments, Segment& segment) {
  segments.erase(segment);
  segments.persist_header(segment);
}

// Keeps at least `listed_bytes`, so that what is missing of them is a gap. If the serial is wrong,
// no record passes.
void rebuild_header(Pool& pool, Segment& segment, uint32_t listed_bytes, SegmentLosses& losses) {
  SegmentTable& segments = pool.segments;
  SegmentIdentity& identity = segment.header.identity;
  identity = {.serial = identity.serial,
              .log_id = static_cast<uint32_t>(kFirstSalvagedLogId + segments.index_of(segment)),
              .place = identity.place == 0 ? 0 : segment.start};
  segment.checksum_seed = segment.header.checksum_seed(pool.superblock.salt);
  const Location first = segment.start + kSegmentHeaderBytes;
  const Location end = segment.start + segments.segment_bytes();
  Location last_end = first;
  for (Location at = first; (at = find_next_record(segments, at, end)) < end; last_end = at)
    at += segments.unmended_record_at(at)->size_bytes();

  // Also for one that is given up, which must not keep a header of zeros.
  pool.media.write(segment.start + kStateWordBytes, {bytes_of(identity)});
  if (last_end == first) {
    losses.gaps.push_back({segment.start, segments.segment_bytes()});
    return erase_header(segments, segment);
  }
  const auto length_bytes = std::max(static_cast<uint32_t>(last_end - segment.start), listed_bytes);
  segments.store_progress(segment, {length_bytes, true, true});
  segments.persist_header(segment);
  segment.state = Segment::State::kSealed;
  ++losses.rebuilt_header_count;
}

void mend_header(Pool& pool, const HeaderFault& fault, SegmentLosses& losses) {
  Segment& segment = *fault.segment;
  switch (fault.kind) {
    case HeaderFault::Kind::kLost:
      segment.header.identity = {.serial = fault.listing.serial,
                                 .place = fault.listing.knows_its_place ? segment.start : 0};
      return rebuild_header(pool, segment, fault.listing.progress.verified_bytes, losses);
    case HeaderFault::Kind::kDamaged:
      return rebuild_header(pool, segment, 0, losses);
    case HeaderFault::Kind::kStray:
      ++losses.rebuilt_header_count;
      return erase_header(pool.segments, segment);
    case HeaderFault::Kind::kUnlisted:
      losses.was_ledger_damaged = true;
  }
}

void fill_gaps(Pool& pool, Segment& segment, std::vector<Gap>& gaps) {
  SegmentTable& segments = pool.segments;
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

// True if it has changed.
bool renew_digest(const SegmentTable& segments, Segment& segment) {
  if (segment.header.knows_its_place()) return false;
  const uint64_t listed = std::exchange(segment.digest, 0);
  segments.walk(segment, [&](const Record& record, Location) {
    segment.digest = add_to_digest(segment.digest, record);
  });
  return listed != 0 && listed != segment.digest;
}

}  // namespace

SegmentLosses salvage_segments(Pool& pool) {
  SegmentLosses losses;
  for (const HeaderFault& fault : load_segment_headers(pool))
    mend_header(pool, fault, losses);
  losses.was_ledger_damaged |= is_ledger_stale(pool);
  repair_tails(pool, true);
  for (Segment& segment : pool.segments.all()) {
    if (segment.state != Segment::State::kSealed) continue;
    const size_t gap_count = losses.gaps.size();
    fill_gaps(pool, segment, losses.gaps);
    if (renew_digest(pool.segments, segment) && losses.gaps.size() == gap_count)
      losses.misplaced.push_back(segment.start);
  }
  pool.ledger.rebuild();
  return losses;
}

}  // namespace nearstore
