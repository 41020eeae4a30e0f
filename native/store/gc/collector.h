#pragma once

#include <memory>

#include "store/gc/gc_driver.h"
#include "store/gc/victim_survey.h"
#include "store/store.h"

namespace nearstore {

// Frees segments by copying what is still live out of them, a slice at a time. There is one for a
// store, and it finishes a segment before it starts another: the index counts a put as gone when
// the collector passes it, which is safe only because no later segment is freed first.
class Collector {
 public:
  struct Outcome {
    bool has_worked = false;
    // If it has not: how soon to step again. Zero waits until more space is used.
    int64_t ask_again_ns = 0;
  };

  Collector(Store& store, std::unique_ptr<GcPolicy> policy);

  // Throws a Refusal if the medium fails.
  Outcome step();
  // For any thread.
  Learner& learner() { return driver_; }

 private:
  void survey(int64_t now_ns);
  GcSpace observe(size_t free_count) const;
  bool begin();
  bool find_more_or_give_up(uint64_t shortage);
  void sweep(uint64_t budget_bytes);
  void free_victim();
  void sweep_key(const Record& record, Location location);
  void forget_stale_put(const HashedKey& key);
  void sweep_chunk(const Record& record, Location location);
  void sweep_flush(const Record& record, Location location);
  // Returns where the copy went.
  Location copy(const Record& record);
  void count_move(const Record& record, Location from, Location to);

  Store& store_;
  const SegmentTable& segments_;
  GcDriver driver_;
  VictimSurvey survey_;
  int64_t surveyed_ns_ = 0;
  Segment* victim_ = nullptr;
  Location next_ = 0;
  uint64_t sealed_for_shortage_ = 0;
};

}  // namespace nearstore
