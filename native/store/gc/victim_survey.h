#pragma once

#include "store/format/limits.h"
#include "store/log/segment_table.h"

namespace nearstore {

// One pass over the segments, which is too slow to make before every slice.
struct VictimSurvey {
  static VictimSurvey of(const SegmentTable& segments) {
    VictimSurvey survey;
    for (Segment& segment : segments.all()) {
      const Segment::State state = segment.state;
      const int64_t live_bytes = segment.live_bytes;
      survey.pinned_bytes += state == Segment::State::kSealed ? live_bytes
                             : state == Segment::State::kFree ? 0
                                                              : segments.segment_bytes();
      if (state != Segment::State::kSealed) continue;
      // The gap that the last record left at a full segment's end is no gain, since the copies
      // would leave one too.
      const int64_t length_bytes = segment.header.progress.verified_bytes;
      const bool has_garbage = live_bytes < length_bytes - kSegmentHeaderBytes;
      const bool is_short = length_bytes + kMaxRecordBytes < segments.segment_bytes();
      if (!has_garbage && !is_short) continue;
      if (survey.emptiest != nullptr && live_bytes >= survey.emptiest_live_bytes) continue;
      survey.emptiest = &segment;
      survey.emptiest_live_bytes = live_bytes;
    }
    return survey;
  }

  // Of the sealed segments that have anything to gain. Null if none has.
  Segment* emptiest = nullptr;
  int64_t emptiest_live_bytes = 0;
  // What no collection can free now: live records, and the segments that are not sealed.
  int64_t pinned_bytes = 0;
};

}  // namespace nearstore
