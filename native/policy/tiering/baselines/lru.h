#pragma once

#include <deque>

#include "policy/tiering/tracking/recency.h"

namespace nearstore {

// Whatever is used goes to the pool, and the least recently used sinks by a tier.
class LruPolicy final : public TieringPolicy {
 public:
  TierIndex place(const Object& /*object*/, const Situation& /*situation*/) override { return 0; }
  void on_request(const Request& request, const Situation& situation) override;
  void on_located(const Object& object, const Situation& situation) override;
  void on_removed(ObjectId id) override { recency_.forget(id); }
  std::optional<ObjectId> evict(TierIndex tier, const Situation& situation) override;
  std::optional<Move> next_move(const Situation& situation, bool is_idle) override;

 private:
  Recency recency_;
  std::deque<ObjectId> missed_;
};

}  // namespace nearstore
