#pragma once

#include <array>
#include <map>
#include <set>

#include "lab/simulation/tiering/tiering_scenario.h"

namespace nearstore {

// Belady's rule, weighted for size, to be run with free moves. Whatever is requested comes to the
// fastest tier, and what saves the least for the space and time that it takes goes down. It does
// not prefetch: with free moves, that would make it `fast-only`.
class OraclePolicy final : public TieringPolicy {
 public:
  explicit OraclePolicy(const TieringScenario& scenario);

  TierIndex place(const Object& /*object*/, const Situation& /*situation*/) override { return 0; }
  void on_request(const Request& request, const Situation& situation) override;
  void on_located(const Object& object, const Situation& situation) override;
  void on_removed(ObjectId id) override;
  std::optional<ObjectId> evict(TierIndex tier, const Situation& situation) override;
  std::optional<Move> next_move(const Situation& situation, bool is_idle) override;

 private:
  // Requests are counted as they are served, so deletes and reads of absent keys are not.
  using Turn = uint64_t;
  // Of objects of about one size, the next read and the id.
  using Shelf = std::set<std::pair<Turn, ObjectId>>;

  struct Known {
    Object object{};
    Turn next_read = 0;
  };

  void unshelve(ObjectId id);

  std::vector<TierModel> tiers_;
  // For each turn, when the value that it reads or writes is next read.
  std::vector<Turn> next_reads_;
  Turn turn_ = 0;
  std::vector<Known> known_;
  std::array<std::map<int, Shelf>, kMaxTiers> shelves_;
  std::optional<Move> promotion_;
};

}  // namespace nearstore
