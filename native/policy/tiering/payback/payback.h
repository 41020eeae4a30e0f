#pragma once

#include "policy/tiering/payback/cost_model.h"
#include "policy/tiering/tracking/candidates.h"

namespace nearstore {

// Keeps on each tier what is expected to save the most time for its bytes, and makes no move that
// is not expected to pay for itself. In idle time it clears room, so that writes need not wait,
// and in a burst it shares the writes among the devices.
class PaybackPolicy final : public TieringPolicy {
 public:
  explicit PaybackPolicy(uint64_t seed) : objects_(seed) {}

  TierIndex place(const Object& object, const Situation& situation) override;
  void on_request(const Request& request, const Situation& situation) override;
  void on_located(const Object& object, const Situation& situation) override;
  void on_removed(ObjectId id) override;
  std::optional<ObjectId> evict(TierIndex tier, const Situation& situation) override;
  std::optional<Move> next_move(const Situation& situation, bool is_idle) override;

 private:
  using Entry = CostModel::Entry;

  Entry& locate(const Object& object);
  double idle_eviction_ns(TierIndex tier, double size_bytes) const;
  double promotion_ns(const Entry& entry, TierIndex to, const Situation& situation,
                      bool is_idle) const;
  double rent_for(double size_bytes, TierIndex tier, const Situation& situation) const;
  std::optional<Move> promotion(const Entry& entry, const Situation& situation, bool is_idle);
  std::optional<Move> cleaning(const Situation& situation);
  std::optional<Move> prefetch(const Situation& situation);

  ObjectSampler<Usage> objects_;
  ReuseModel reuse_;
  TierCosts costs_;
  Backlogs backlogs_{costs_};
  CostModel cost_model_{objects_, reuse_, costs_};
  // Of those read from a slow tier: the latest, and those that were not worth delaying requests.
  Candidates fresh_;
  Candidates deferred_;
  // The free space to keep for writes. It grows when one finds none.
  std::array<double, kMaxTiers> reserve_bytes_{};
  // Since the last write was placed.
  bool has_evicted_ = false;
  uint64_t requests_ = 0;
  // Each request earns one, so that a node without requests comes to rest.
  int prefetch_looks_ = 0;
};

}  // namespace nearstore
