#include "store/log/segment_table.h"

#include <bit>

namespace nearstore {

SegmentTable::SegmentTable(Media& media, const Superblock& superblock)
    : media_(media),
      bit_corrector_(media),
      salt_(superblock.salt),
      size_shift_(std::countr_zero(superblock.segment_bytes)),
      layout_(superblock.layout_in(media.size_bytes())),
      segments_(std::make_unique<Segment[]>(layout_.segment_count)) {
  for (Segment& segment : all())
    segment.start = layout_.segment_start(index_of(segment));
}

SegmentHeader::Verdict SegmentTable::load_header(Segment& segment) const {
  using Verdict = SegmentHeader::Verdict;
  const char* bytes = media_.data() + segment.start;
  Verdict verdict = SegmentHeader::parse(bytes, salt_, segment.header);
  // One flipped bit in a length can make a segment with records look torn.
  const bool has_failed = verdict == Verdict::kTorn || verdict == Verdict::kDamaged;
  if (has_failed && bit_corrector_.mend_segment_header(segment.start, salt_)) {
    verdict = SegmentHeader::parse(bytes, salt_, segment.header);
  }
  const bool has_possible_lengths =
      is_possible_length(segment.header.progress.verified_bytes) &&
      is_possible_length(segment.header.identity.previous_length_bytes);
  if (verdict == Verdict::kInUse && !has_possible_lengths) verdict = Verdict::kDamaged;
  segment.checksum_seed = segment.header.checksum_seed(salt_);
  return verdict == Verdict::kTorn ? Verdict::kFree : verdict;
}

std::optional<Record> SegmentTable::mended_record_at(Location location) const {
  const uint32_t seed = containing(location).checksum_seed.at(location);
  if (!bit_corrector_.mend_head(location, room_after(location), seed)) return std::nullopt;
  return unmended_record_at(location);
}

void SegmentTable::open(Segment& segment, const SegmentIdentity& identity) {
  segment.header.identity = identity;
  segment.header.identity.place = segment.start;
  segment.checksum_seed = segment.header.checksum_seed(salt_);
  segment.state = Segment::State::kOpen;
  media_.write(segment.start + kStateWordBytes, {bytes_of(segment.header.identity)});
  store_progress(segment, {});
}

void SegmentTable::store_progress(Segment& segment, SegmentProgress progress) {
  segment.header.progress = progress;
  media_.write_word(segment.start, segment.header.state_word(salt_));
}

void SegmentTable::release(Segment& segment) {
  segment.state = Segment::State::kFree;
  segment.released_serial = segment.header.identity.serial;
  media_.write_word(segment.start, segment.header.released_word(salt_));
}

void SegmentTable::erase(Segment& segment) {
  segment.state = Segment::State::kFree;
  media_.write_word(segment.start, 0);
}

void SegmentTable::persist_header(const Segment& segment) {
  media_.persist(segment.start, kSegmentHeaderBytes);
}

}  // namespace nearstore
