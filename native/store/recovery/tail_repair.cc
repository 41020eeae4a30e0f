#include "store/recovery/tail_repair.h"

#include <algorithm>
#include <map>

namespace nearstore {
namespace {

// One log's segments, oldest first.
using Chain = std::vector<Segment*>;

struct Verdicts {
  std::vector<std::pair<Segment*, SegmentProgress>> kept;
  std::vector<Segment*> dropped;
};

// Goes on from the verified length for as long as the records are sound. Calls `on_group_end` with
// the progress up to each whole group, and returns the progress up to the last sound record.
template <typename OnGroupEnd>
SegmentProgress read_tail(const Pool& pool, const Segment& segment, OnGroupEnd on_group_end) {
  SegmentProgress progress = segment.header.progress;
  if (progress.is_sealed) return progress;
  pool.media.prefetch(segment.start, pool.segments.segment_bytes());
  while (progress.verified_bytes < pool.segments.segment_bytes()) {
    const auto record = pool.segments.unmended_record_at(segment.start + progress.verified_bytes);
    if (!record || !record->has_intact_value()) break;
    progress.verified_bytes += record->size_bytes();
    progress.has_flush |= record->kind() == RecordKind::kFlush;
    if ((record->header().flags & RecordHeader::kContinues) == 0) on_group_end(progress);
  }
  return progress;
}

// In memory, it may be sealed on the ledger's word alone.
bool is_stored_as_sealed(const Pool& pool, const Segment& segment) {
  return segment.header.progress.is_sealed &&
         from_bytes<uint64_t>(pool.media.data() + segment.start) ==
             segment.header.state_word(pool.superblock.salt);
}

void judge(const Pool& pool, const Chain& chain, Verdicts& verdicts) {
  std::vector<SegmentProgress> reached(chain.size());
  // The log is whole up to `end_progress` in the last of its first `kept_count` segments.
  size_t kept_count = 0;
  for (size_t at = 0; at < chain.size(); ++at) {
    reached[at] = chain[at]->header.progress;
    if (chain[at]->header.vouches_for_earlier()) kept_count = at + 1;
  }
  // These are durable, and only their own state word is behind.
  for (size_t at = 0; at + 1 < kept_count; ++at) {
    if (reached[at].is_sealed) continue;
    reached[at] = {chain[at + 1]->header.identity.previous_length_bytes, false, true};
  }

  const size_t vouched_count = kept_count;
  SegmentProgress end_progress = kept_count > 0 ? reached[kept_count - 1] : SegmentProgress{};
  for (size_t at = std::max<size_t>(vouched_count, 1) - 1; at < chain.size(); ++at) {
    const SegmentIdentity& identity = chain[at]->header.identity;
    const bool follows_on = at > 0 &&
                            identity.previous_serial == chain[at - 1]->header.identity.serial &&
                            identity.previous_length_bytes == reached[at - 1].verified_bytes;
    if (at >= vouched_count && identity.previous_serial != 0 && !follows_on) break;
    reached[at] = read_tail(pool, *chain[at], [&](const SegmentProgress& progress) {
      kept_count = at + 1;
      end_progress = progress;
    });
  }
  if (kept_count > 0) reached[kept_count - 1] = end_progress;

  for (size_t at = 0; at < chain.size(); ++at) {
    if (at >= kept_count) {
      verdicts.dropped.push_back(chain[at]);
    } else if (!is_stored_as_sealed(pool, *chain[at])) {
      verdicts.kept.emplace_back(chain[at], reached[at]);
    }
  }
}

void store(Pool& pool, const Verdicts& verdicts) {
  // Dropped segments go first, or one could later pass for the successor of a shortened one.
  for (Segment* segment : verdicts.dropped) {
    pool.segments.erase(*segment);
    pool.segments.persist_header(*segment);
  }
  // After a crash of the process alone, the tails may be only in a cache.
  for (const auto& [segment, progress] : verdicts.kept) {
    pool.media.persist(segment->start, progress.verified_bytes);
  }
  // Newest first: a segment that is sealed may end in the middle of a group, and only a sealed
  // successor shows that the group is whole.
  for (auto each = verdicts.kept.rbegin(); each != verdicts.kept.rend(); ++each) {
    pool.segments.store_progress(*each->first, each->first->header.progress);
    pool.segments.persist_header(*each->first);
  }
}

}  // namespace

void repair_tails(Pool& pool, bool writes) {
  std::map<uint32_t, Chain> chains;
  Verdicts verdicts;
  for (Segment& segment : pool.segments.all()) {
    // A torn header is erased, or part of the next one could complete it and bring its records
    // back.
    const auto word = from_bytes<uint64_t>(pool.media.data() + segment.start);
    const bool is_torn = segment.state == Segment::State::kFree && word != 0 &&
                         word != segment.header.released_word(pool.superblock.salt);
    if (is_torn) verdicts.dropped.push_back(&segment);
    if (segment.state != Segment::State::kSealed) continue;
    chains[segment.header.identity.log_id].push_back(&segment);
  }
  for (auto& [log_id, chain] : chains) {
    std::ranges::sort(chain, {}, [](const Segment* each) { return each->header.identity.serial; });
    judge(pool, chain, verdicts);
  }
  for (Segment* segment : verdicts.dropped)
    segment->state = Segment::State::kFree;
  for (const auto& [segment, progress] : verdicts.kept) {
    segment->header.progress = {progress.verified_bytes, true, progress.has_flush};
  }
  if (writes) store(pool, verdicts);
}

}  // namespace nearstore
