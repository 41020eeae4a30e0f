#pragma once

#include <deque>

#include "shared/partition/checkpoints/bounds_request.h"

namespace nearstore::shared::ownership {

// Where the log has ended at various times. A record before such an end was sent before that time,
// so a follower that lags can wait for a lease to run out while it still applies.
class LogEnds {
 public:
  explicit LogEnds(Context& context)
      : context_(context), request_(context, context.effects_log()) {}

  // It asks once, and then again and again while `is_urgent`.
  void poll(bool is_urgent) {
    if (first_end_ && !is_urgent) return;
    const std::optional<LogService::Bounds> bounds = request_.poll(context_.timings().retry_ns);
    if (!bounds) return;
    if (!first_end_) first_end_ = bounds->end;
    if (is_urgent) context_.timer.wake_at(monotonic_ns() + context_.timings().retry_ns);
    if (!ends_.empty() && bounds->end <= ends_.back().offset) return;
    if (ends_.size() == kMaxEnds) ends_.pop_front();
    ends_.push_back({bounds->end, monotonic_ns()});
  }

  // For offsets in rising order: a time by which that record had been sent.
  int64_t sent_by_ns(int64_t offset) {
    while (!ends_.empty() && ends_.front().offset <= offset)
      ends_.pop_front();
    return ends_.empty() ? monotonic_ns() : ends_.front().time_ns;
  }
  // Whether all that the log held at the first answer lies before this offset.
  bool is_past_first(int64_t offset) const { return first_end_ && offset >= *first_end_; }
  bool is_past_all(int64_t offset) const {
    return first_end_ && (ends_.empty() || offset >= ends_.back().offset);
  }

 private:
  static constexpr size_t kMaxEnds = 64;

  struct End {
    int64_t offset;
    int64_t time_ns;
  };

  Context& context_;
  BoundsRequest request_;
  std::optional<int64_t> first_end_;
  std::deque<End> ends_;
};

}  // namespace nearstore::shared::ownership
