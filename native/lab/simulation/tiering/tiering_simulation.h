#pragma once

#include <memory>
#include <queue>
#include <string_view>

#include "lab/simulation/tiering/modelled_tiers.h"
#include "lab/simulation/tiering/tiering_tally.h"

namespace nearstore {

// Drives a policy through a trace on modelled devices. See docs/internals/tiering-policies.md.
class TieringSimulation {
 public:
  // For a policy of the catalog, `oracle` or `fast-only`. Throws std::invalid_argument for another
  // name, or a scenario that cannot be run.
  static std::unique_ptr<TieringSimulation> open(TieringScenario scenario, std::string_view policy,
                                                 uint64_t seed);

  TieringSimulation(TieringScenario scenario, std::unique_ptr<TieringPolicy> policy, uint64_t seed,
                    bool are_moves_free = false);

  // Runs that many entries of the trace, and says whether any are left.
  bool advance(size_t entries);
  // Of all that came after the warm-up.
  TieringMetrics metrics();
  // Of all that came after the last call.
  TieringMetrics take_stretch();
  Learner& learner() { return *policy_; }

 private:
  double admit(const TraceEntry& entry);
  void migrate_until(double end_ns);
  std::optional<Request> serve(const TraceEntry& entry);

  TieringScenario scenario_;
  std::unique_ptr<TieringPolicy> policy_;
  ModelledTiers tiers_;
  size_t next_entry_ = 0;
  double now_ns_ = 0;
  double held_back_ns_ = 0;
  double migrator_free_ns_ = 0;
  std::priority_queue<double, std::vector<double>, std::greater<>> answers_due_ns_;
  TieringTally tally_;
  TieringTally stretch_;
  uint64_t migrated_in_warm_up_bytes_ = 0;
  uint64_t migrated_before_stretch_bytes_ = 0;
};

}  // namespace nearstore
