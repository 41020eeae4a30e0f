#pragma once

#include <stdexcept>
#include <utility>
#include <vector>

#include "lab/simulation/gc/device.h"
#include "policy/gc/gc_policy.h"
#include "store/log/free_segments.h"

namespace nearstore::gc_model {

// The pool's bookkeeping without its bytes: a log for writes, a log for the collector, and the
// emptiest sealed segment as the victim. A slot is a key, or one chunk of a large value.
class SegmentLog {
 public:
  SegmentLog(uint32_t segments, uint32_t segment_bytes, size_t slots)
      : records_(segments), ranks_(segments, kUnsealed), places_(slots) {
    space_.segments = segments;
    space_.segment_bytes = segment_bytes;
    for (uint32_t segment = segments; segment-- > 0;)
      free_.push_back(segment);
    survey();
  }

  const GcSpace& space() const { return space_; }

  bool has_room(uint32_t size_bytes) const {
    return fits(write_head_, size_bytes) || space_.spare_segments > 0;
  }

  // There must be room.
  void write(uint32_t slot, uint32_t size_bytes) {
    forget(slot);
    space_.written_bytes += size_bytes;
    if (append(write_head_, {slot, size_bytes})) survey();
  }

  void forget(uint32_t slot) {
    const Place place = std::exchange(places_[slot], {});
    if (place.segment == kNone) return;
    Record& record = records_[place.segment][place.index];
    record.slot = kNone;
    ranks_[place.segment] -= record.size_bytes;
    live_bytes_ -= record.size_bytes;
  }

  // Goes through whole records until the budget is spent or the victim ends.
  Sweep sweep(uint64_t budget_bytes) {
    if (ranks_[victim_] >= kUnsealed) throw std::logic_error("there is no segment to collect");
    space_.is_victim_begun = true;
    Sweep sweep;
    std::vector<Record>& records = records_[victim_];
    for (uint64_t swept_bytes = 0; swept_bytes < budget_bytes && next_ < records.size(); ++next_) {
      const Record record = records[next_];
      swept_bytes += record.size_bytes;
      ++sweep.records;
      if (record.slot == kNone) continue;
      forget(record.slot);
      append(collector_head_, record);
      sweep.copied_bytes += record.size_bytes;
    }
    space_.relocated_bytes += sweep.copied_bytes;
    sweep.has_freed = next_ == records.size();
    if (sweep.has_freed) free_victim();
    survey();
    return sweep;
  }

 private:
  static constexpr uint32_t kNone = UINT32_MAX;
  static constexpr uint32_t kUnsealed = 1U << 30;

  struct Record {
    uint32_t slot;
    uint32_t size_bytes;
  };
  struct Place {
    uint32_t segment = kNone;
    uint32_t index = 0;
  };
  struct Head {
    uint32_t segment = kNone;
    uint32_t length_bytes = 0;
  };

  bool fits(const Head& head, uint32_t size_bytes) const {
    return head.segment != kNone && head.length_bytes + size_bytes <= space_.segment_bytes;
  }

  // True if it took a segment.
  bool append(Head& head, Record record) {
    const bool takes_segment = !fits(head, record.size_bytes);
    if (takes_segment) {
      if (head.segment != kNone) ranks_[head.segment] -= kUnsealed;
      head = {free_.back(), 0};
      free_.pop_back();
    }
    places_[record.slot] = {head.segment, static_cast<uint32_t>(records_[head.segment].size())};
    records_[head.segment].push_back(record);
    ranks_[head.segment] += record.size_bytes;
    head.length_bytes += record.size_bytes;
    live_bytes_ += record.size_bytes;
    return takes_segment;
  }

  void free_victim() {
    records_[victim_].clear();
    ranks_[victim_] = kUnsealed;
    free_.push_back(victim_);
    next_ = 0;
    space_.is_victim_begun = false;
    ++space_.collected_segments;
  }

  void survey() {
    const auto beyond = [](uint64_t count, uint64_t kept) { return count - std::min(count, kept); };
    const uint64_t pinned_segments = live_bytes_ / space_.segment_bytes + 2;
    space_.spare_segments = beyond(free_.size(), FreeSegments::kBatchReserve);
    space_.slack_segments = beyond(space_.segments, pinned_segments + FreeSegments::kBatchReserve);
    if (space_.is_victim_begun) return;
    victim_ = static_cast<uint32_t>(std::ranges::min_element(ranks_) - ranks_.begin());
    space_.victim_live_ratio = std::min(1.0, 1.0 * ranks_[victim_] / space_.segment_bytes);
  }

  std::vector<std::vector<Record>> records_;
  // Each segment's live bytes, plus kUnsealed if it cannot be the victim.
  std::vector<uint32_t> ranks_;
  std::vector<Place> places_;
  std::vector<uint32_t> free_;
  Head write_head_;
  Head collector_head_;
  uint32_t victim_ = 0;
  size_t next_ = 0;
  uint64_t live_bytes_ = 0;
  GcSpace space_ = {};
};

}  // namespace nearstore::gc_model
