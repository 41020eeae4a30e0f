#pragma once

#include <algorithm>

#include "shared/peers/peer_options.h"

namespace nearstore::shared {

// Judges from a link's traffic whether it is in use, and for how long the other side is silent.
class Liveness {
 public:
  // Since the last tick.
  struct Traffic {
    // By a frame that is no ping, in either direction, or by a holder.
    bool was_used;
    bool has_heard;
    bool has_sent;
  };

  Liveness(const PeerLimits& limits, int64_t now_ns)
      : limits_(limits), ticked_ns_(now_ns), used_ns_(now_ns) {}

  int64_t tick_interval_ns() const { return limits_.silence_ns / kTicksPerSilence; }
  // A link that is not watched needs no ticks until it is used again.
  bool is_watched() const { return unused_ns_ < kWatchedSilences * limits_.silence_ns; }
  int64_t used_ns() const { return used_ns_; }
  int64_t silent_ns() const { return silent_ns_; }

  // After the socket has been read. True if a ping is due.
  bool tick(const Traffic& traffic, int64_t now_ns) {
    // A late tick means that this node stalled, which says nothing of the other.
    const int64_t elapsed_ns = std::min(now_ns - ticked_ns_, tick_interval_ns());
    silent_ns_ = traffic.has_heard || !is_watched() ? 0 : silent_ns_ + elapsed_ns;
    ticked_ns_ = now_ns;
    if (traffic.was_used) used_ns_ = now_ns;
    // Nor does a stall end the watch, which would leave a silent link open.
    unused_ns_ = traffic.was_used ? 0 : unused_ns_ + elapsed_ns;
    // A receiver of much pings too, since the sender's own ping is stuck behind its backlog.
    return is_watched() && !(traffic.has_heard && traffic.has_sent);
  }

 private:
  static constexpr int64_t kTicksPerSilence = 6;
  // Longer than a request waits for an owner.
  static constexpr int64_t kWatchedSilences = 5;

  const PeerLimits limits_;
  int64_t ticked_ns_;
  int64_t used_ns_;
  int64_t unused_ns_ = 0;
  int64_t silent_ns_ = 0;
};

}  // namespace nearstore::shared
