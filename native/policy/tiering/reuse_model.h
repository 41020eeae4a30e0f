#pragma once

#include <array>
#include <cstdint>
#include <span>
#include <vector>

namespace nearstore {

// What is remembered of an object's use. Times are counts of requests, and may wrap.
struct Usage {
  uint32_t used_at = 0;
  // The model has been told of its wait up to this age.
  uint32_t counted_age = 0;
  uint16_t kind = 0;
  // Fades by half in each of the model's periods.
  uint8_t uses = 0;
  uint8_t reads_since_write = 0;
};

// Learns how soon objects are used again. They are sorted into kinds by their history, and for each
// kind and age it counts how long objects have waited, and how those waits have ended.
class ReuseModel {
 public:
  enum class Event : uint8_t { kRead, kWrite, kRemoval };

  ReuseModel();

  // Of an object that has had no request yet.
  Usage unused() const { return {.used_at = clock_}; }
  static bool is_unused(const Usage& usage) { return usage.kind == 0; }
  // What `record` would make of it.
  Usage after(const Usage& usage, Event event, uint64_t size_bytes) const;
  void record(Usage& usage, Event event, uint64_t size_bytes, size_t objects);
  // Objects that are never used again are learned of by this alone.
  void count_wait(Usage& usage);

  // The most hits for each request's time on a tier that keeping it can bring.
  double hit_rate(const Usage& usage);
  // The hits to come, less a rent in hits for each request's time, if it is kept while that pays.
  double net_hits(const Usage& usage, double rent);

 private:
  static constexpr size_t kAges = 32;

  struct Counts {
    float waited = 0;
    float reads = 0;
    float writes = 0;
    float removals = 0;
  };

  // For an object that reaches an age: what happens before the next.
  struct Outlook {
    float hits = 0;
    float survival = 0;
    float time = 0;
    float best_hit_rate = 0;
  };

  struct Kind {
    std::array<Counts, kAges> counts;
    std::array<Outlook, kAges> outlooks;
    uint32_t news = 0;
    uint32_t foreseen_at = 0;
    uint32_t events = 0;
  };

  const Kind& foreseen(uint16_t kind);
  void foresee(uint16_t kind);
  void fade();

  std::vector<Kind> kinds_;
  // Broader kinds, which stand in where little is known of a narrow one.
  std::vector<std::array<Counts, kAges>> families_;
  std::array<Counts, kAges> all_;
  uint32_t clock_ = 0;
  uint32_t faded_at_ = 0;
  uint32_t period_ = 1;
};

}  // namespace nearstore
