#pragma once

#include <vector>

#include "policy/tiering/payback/usage.h"

namespace nearstore {

// Learns how soon objects are used again. For each kind and age it counts how long objects have
// waited, and how those waits have ended. It sees all tiers, so evictions hide nothing from it.
class ReuseModel {
 public:
  enum Ending : uint8_t { kRead, kWrite, kRemoval };

  ReuseModel();

  // Of an object that has had no request yet.
  Usage unused() const { return {.used_at = clock_}; }
  Usage after_request(const Usage& usage, bool is_write, uint64_t size_bytes) const;
  // Ends its wait. The more objects there are, the longer the counts are remembered.
  void record(Usage& usage, Ending ending, uint64_t size_bytes, size_t objects);
  // Objects that are never used again are learned of by this alone.
  void count_wait(Usage& usage);

  // The most hits for each unit of time that keeping it can bring, if it is kept for the best span.
  double hit_rate(const Usage& usage);
  // The hits to come, less a rent in hits for each unit of time, if it is kept while that pays.
  double net_hits(const Usage& usage, double rent);

 private:
  static constexpr size_t kAges = 32;

  struct Counts {
    double waited = 0;
    std::array<double, 3> endings{};
  };

  // For an object that reaches an age: what it can expect before the next.
  struct Outlook {
    double hits = 0;
    double survival = 0;
    double time = 0;
    double best_hit_rate = 0;
  };

  using CountsByAge = std::array<Counts, kAges>;
  using Outlooks = std::array<Outlook, kAges>;

  struct Kind {
    CountsByAge counts;
    Outlooks outlooks;
    bool is_foreseen = false;
    uint32_t foreseen_at = 0;
  };

  const Outlooks& outlooks_of(const Usage& usage);
  static Outlook foresee(size_t bin, const Counts& family, const Counts& kind);
  static double best_hit_rate(const Outlooks& outlooks, size_t first_bin);
  void fade();

  std::vector<Kind> kinds_;
  // A family stands in where little is known of a kind.
  std::vector<CountsByAge> families_;
  uint32_t clock_ = 0;
  uint32_t faded_at_ = 0;
  uint64_t half_life_;
};

}  // namespace nearstore
