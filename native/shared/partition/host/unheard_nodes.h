#pragma once

#include <mutex>

#include "shared/partition/heads/heads.h"

namespace nearstore::shared::ownership {

// The nodes that have not answered since this one found that Kafka has lost records. Any log may
// have lost some, and only such a node can still have them unnoticed. For any thread.
class UnheardNodes {
 public:
  UnheardNodes(Heads& heads, int64_t answer_timeout_ns)
      : heads_(heads), answer_timeout_ns_(answer_timeout_ns) {}

  void note_loss(const Names& other_members);
  Names names() const;
  // For one task, from time to time. It asks those that are still members, and forgets those that
  // have answered.
  void call_roll(const Names& members, Waiter& waiter);

 private:
  Heads& heads_;
  const int64_t answer_timeout_ns_;
  mutable std::mutex mutex_;
  Names names_;
  // The question is from before the latest loss, so its answers prove nothing.
  bool has_old_question_ = false;

  // For `call_roll` alone. Zero while it does not ask.
  uint64_t question_ = 0;
  int64_t question_end_ns_ = 0;
};

}  // namespace nearstore::shared::ownership
