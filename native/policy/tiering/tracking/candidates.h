#pragma once

#include <deque>

#include "policy/tiering/interface/tiering_policy.h"

namespace nearstore {

// Objects that wait to be considered for a promotion. The oldest make way when there are too many.
class Candidates {
 public:
  void add(ObjectId id) {
    if (ids_.size() == kMaxWaiting) ids_.pop_front();
    ids_.push_back(id);
  }

  // The first move that `consider` makes of one, from the latest back. It drops those that it asks
  // about, and asks about few.
  template <typename Consider>
  std::optional<Move> first_move(const Consider& consider) {
    for (int asked = 0; asked < kMaxAsked && !ids_.empty(); ++asked) {
      const ObjectId id = ids_.back();
      ids_.pop_back();
      if (const std::optional<Move> move = consider(id)) return move;
    }
    return std::nullopt;
  }

 private:
  static constexpr size_t kMaxWaiting = 1024;
  static constexpr int kMaxAsked = 16;

  std::deque<ObjectId> ids_;
};

}  // namespace nearstore
