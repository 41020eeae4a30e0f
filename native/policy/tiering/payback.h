#pragma once

#include "policy/tiering/candidates.h"
#include "policy/tiering/census.h"
#include "policy/tiering/reuse_model.h"
#include "policy/tiering/tier_costs.h"

namespace nearstore {

// Keeps on each tier what is expected to save the most time for its bytes, and makes no move that
// is not expected to pay for itself. In idle time it clears room, so that writes need not wait.
class PaybackPolicy final : public TieringPolicy {
 public:
  explicit PaybackPolicy(uint64_t seed) : census_(seed) {}

  TierIndex place(const Object& object, const Situation& situation) override;
  void on_request(const Request& request, const Situation& situation) override;
  void on_located(const Object& object, const Situation& situation) override;
  void on_removed(ObjectId id) override;
  std::optional<ObjectId> evict(TierIndex tier, const Situation& situation) override;
  std::optional<Move> next_move(const Situation& situation, bool is_idle) override;

 private:
  using Entry = Census<Usage>::Entry;

  struct Room {
    // The worth of what is being evicted: the price of a byte for a request's time.
    double rent = 0;
    double victim_bytes = 0;
    // Free space that is kept for writes.
    double reserve_bytes = 0;
    int priced_ago = 1 << 20;
  };

  Entry& locate(const Object& object);
  double saving_ns(TierIndex tier, TierIndex instead, double size_bytes) const;
  double worth(const Entry& entry);
  Entry* least_worth(TierIndex tier);
  double stay_gain_ns(const Usage& usage, double size_bytes, TierIndex tier, TierIndex instead, const Situation& situation);
  double eviction_ns(TierIndex tier, double size_bytes) const;
  std::optional<Move> promotion(const Entry& entry, const Situation& situation, bool is_idle);
  std::optional<Move> cleaning(const Situation& situation, bool is_idle);

  Census<Usage> census_;
  ReuseModel reuse_;
  TierCosts costs_;
  Candidates fresh_;
  Candidates deferred_;
  std::array<Room, kMaxTiers> rooms_;
  double looks_ = 0;
};

}  // namespace nearstore
