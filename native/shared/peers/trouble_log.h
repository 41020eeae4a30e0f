#pragma once

#include <mutex>
#include <set>
#include <utility>
#include <vector>

#include "shared/peers/peer_reports.h"
#include "system/clock.h"

namespace nearstore::shared {

// Keeps each fault once an hour, so that no node or unknown caller can fill the log.
class TroubleLog {
 public:
  static constexpr size_t kMaxTroubles = 256;
  static constexpr int64_t kPeriodNs = 3600 * kNsPerSecond;

  void note(PeerTrouble trouble, int64_t now_ns) {
    const std::lock_guard lock(mutex_);
    if (now_ns >= period_end_ns_) {
      noted_.clear();
      period_end_ns_ = now_ns + kPeriodNs;
    }
    if (noted_.size() >= kMaxTroubles || untaken_.size() >= kMaxTroubles) return;
    if (noted_.emplace(trouble.peer, trouble.reason).second) untaken_.push_back(std::move(trouble));
  }
  std::vector<PeerTrouble> take() {
    const std::lock_guard lock(mutex_);
    return std::exchange(untaken_, {});
  }

 private:
  std::mutex mutex_;
  std::set<std::pair<std::string, std::string>> noted_;
  std::vector<PeerTrouble> untaken_;
  int64_t period_end_ns_ = 0;
};

}  // namespace nearstore::shared
