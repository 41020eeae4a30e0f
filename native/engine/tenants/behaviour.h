#pragma once

#include <algorithm>
#include <atomic>

namespace nearstore {

// Learns whether a caller does batch work. It takes a run of heavy requests to say so, and a
// longer run of light ones to take it back, so that the class does not flap. Callers on several
// threads may share one; an observation that is lost to a race does not matter.
class Behaviour {
 public:
  bool is_batch() const { return is_batch_.load(std::memory_order_relaxed); }

  void observe(bool is_heavy) {
    const int old_score = score_.load(std::memory_order_relaxed);
    const int score = std::clamp(old_score + (is_heavy ? 1 : -1), 0, kMaxScore);
    if (score == old_score) return;
    score_.store(score, std::memory_order_relaxed);
    if (score == kBatchScore || score == 0) is_batch_.store(score > 0, std::memory_order_relaxed);
  }

 private:
  static constexpr int kBatchScore = 8;
  static constexpr int kMaxScore = 16;

  std::atomic<int> score_ = 0;
  std::atomic<bool> is_batch_ = false;
};

}  // namespace nearstore
