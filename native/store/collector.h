#pragma once

#include <memory>

#include "policy/gc_policy.h"
#include "store/store.h"

namespace nearstore {

// Frees segments by copying what is still live out of them, a slice at a time. There is one for a
// store, and it finishes a segment before it starts another: the index counts a put as gone when
// the collector passes it, which is safe only because no later segment is freed first.
class Collector {
 public:
  struct Outcome {
    bool has_worked = false;
    int64_t pause_ns = 0;
  };

  Collector(Store& store, std::unique_ptr<GcPolicy> policy);

  // Throws a Refusal if the medium fails.
  Outcome step();

 private:
  Segment* choose_victim() const;
  bool begin(Segment& victim);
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
  std::unique_ptr<GcPolicy> policy_;
  Segment* victim_ = nullptr;
  Location next_ = 0;
  uint64_t sealed_for_shortage_ = 0;
};

}  // namespace nearstore
