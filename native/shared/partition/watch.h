#pragma once

#include "shared/partition/partition.h"

namespace nearstore::shared::ownership {

// Wakes a node's partitions after a broker was lost or the wall clock has jumped, so that an idle
// partition needs no timer of its own. It also asks after the nodes that are unheard since a loss.
class Watch final : public Task {
 public:
  Watch(Host& host, std::function<void()> wake_all)
      : Task(host.applying_flow),
        host_(host),
        wake_all_(std::move(wake_all)),
        timer_(host.engine.alarms(), *this) {}

  // Once it has returned, the host is not used again.
  void stop() {
    const std::lock_guard lock(mutex_);
    is_stopped_ = true;
  }

 private:
  Next run(Slice& /*slice*/) override {
    const std::lock_guard lock(mutex_);
    if (is_stopped_) return Next::kDone;
    const uint64_t connection = host_.connection();
    const int64_t wall_offset_ms = host_.wall_offset_ms();
    if (connection != connection_ || std::abs(wall_offset_ms - wall_offset_ms_) > kMaxSkewMs) {
      connection_ = connection;
      wall_offset_ms_ = wall_offset_ms;
      wake_all_();
    }
    if (!host_.unheard.names().empty()) host_.unheard.call_roll(host_.members(), *this);
    timer_.wake_at(monotonic_ns() + host_.timings().renewal_ns);
    return Next::kWait;
  }

  Host& host_;
  const std::function<void()> wake_all_;
  Timer timer_;
  std::mutex mutex_;
  bool is_stopped_ = false;
  uint64_t connection_ = 0;
  int64_t wall_offset_ms_ = 0;
};

}  // namespace nearstore::shared::ownership
