#pragma once

#include <mutex>
#include <unordered_map>

#include "store/store.h"

namespace nearstore {

// The tiering policy as the live store uses it: told what requests have done, and asked what should
// move. The migrator's thread calls it, and any may reach the policy's learning.
class Advisor final : public Learner {
 public:
  Advisor(Store& store, std::unique_ptr<TieringPolicy> policy);

  // What values should take of a tier at most. The rest is room for bursts, and for the collector.
  uint64_t budget_bytes(TierIndex tier) const;
  uint64_t used_bytes(TierIndex tier) const;

  struct News {
    bool has_accesses;
    // The policy may now be unaware of some values.
    bool has_lost_writes;
  };
  News catch_up();
  void note_location(const Object& object);
  void note_removal(ObjectId id);

  // A write that the policy placed on a slower tier. Every write lands in the pool first.
  std::optional<Move> take_placement();
  bool has_placements() const { return !placements_.empty(); }
  std::optional<Move> next_move(bool is_idle);
  std::optional<ObjectId> evict(TierIndex tier);

  std::vector<float> parameters() const override;
  bool load(std::span<const float> parameters) override;
  std::vector<float> take_experience() override;

 private:
  Situation situation();
  void note(const ValueAccess& access, const Situation& now);

  Store& store_;
  mutable std::mutex policy_mutex_;
  const std::unique_ptr<TieringPolicy> policy_;
  std::vector<TierState> states_;
  std::vector<ValueAccess> accesses_;
  std::unordered_map<ObjectId, TierIndex> placements_;
};

}  // namespace nearstore
