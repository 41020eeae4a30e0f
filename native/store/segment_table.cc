#include "store/segment_table.h"

#include <bit>

namespace nearstore {

SegmentTable::SegmentTable(Media& media, const Superblock& superblock)
    : media_(media),
      salt_(superblock.salt),
      size_shift_(std::countr_zero(superblock.segment_bytes)),
      count_((media.size_bytes() - kFirstSegmentOffset) >> size_shift_),
      segments_(std::make_unique<Segment[]>(count_)) {
  for (size_t index = 0; index < count_; ++index) {
    segments_[index].start = kFirstSegmentOffset + (index << size_shift_);
  }
}

SegmentHeader::Verdict SegmentTable::load_header(Segment& segment) const {
  const auto verdict = SegmentHeader::parse(media_.data() + segment.start, salt_, segment.header);
  segment.checksum_seed = segment.header.checksum_seed(salt_);
  return verdict;
}

void SegmentTable::open(Segment& segment, const SegmentIdentity& identity) {
  segment.header.identity = identity;
  segment.checksum_seed = segment.header.checksum_seed(salt_);
  segment.state = Segment::State::kOpen;
  media_.write(segment.start + kStateWordBytes, {bytes_of(identity)});
  store_progress(segment, {});
}

void SegmentTable::store_progress(Segment& segment, SegmentProgress progress) {
  segment.header.progress = progress;
  media_.write_word(segment.start, segment.header.state_word(salt_));
}

void SegmentTable::erase(Segment& segment) {
  segment.state = Segment::State::kFree;
  media_.write_word(segment.start, 0);
}

void SegmentTable::persist_header(const Segment& segment) {
  media_.persist(segment.start, kSegmentHeaderBytes);
}

}  // namespace nearstore
