#pragma once

#include "lab/simulation/tiering/tiering_scenario.h"

namespace nearstore {

// Where each object is and what each device is doing. It takes a policy's advice within the
// capacities, as the live store does.
class ModelledTiers {
 public:
  // With `are_moves_free`, moves take no time, and room is made after an object has come.
  ModelledTiers(const TieringScenario& scenario, TieringPolicy& policy, uint64_t seed,
                bool are_moves_free);

  // Each gives the request as it was served. A key that is absent reads as nothing.
  std::optional<Request> read(uint32_t key, double now_ns);
  Request write(uint32_t key, uint64_t size_bytes, double now_ns);
  void remove(uint32_t key);
  // When the move is done, or nothing if it is declined.
  std::optional<double> move(const Move& move, double now_ns);

  Situation situation(double now_ns) const { return {static_cast<int64_t>(now_ns), states_}; }
  double idle_at_ns() const;
  uint64_t bytes_migrated() const { return bytes_migrated_; }

 private:
  struct Resident {
    Object object;
    bool is_present = false;
    // It cannot be read before it has been written.
    double arrives_ns = 0;
  };

  struct Room {
    TierIndex tier;
    double ready_ns;
  };

  void find_initial_objects(const std::vector<TraceEntry>& trace);
  Resident* find(ObjectId id);
  void lift(Resident& resident);
  void put_down(Resident& resident, TierIndex tier);
  TierIndex first_to_hold(uint64_t size_bytes, TierIndex wanted) const;
  Room find_room(const Object& object, TierIndex wanted, double now_ns);
  std::optional<double> make_room(TierIndex tier, const Object& object, double now_ns);
  double relocate(Resident& resident, TierIndex wanted, double now_ns);
  void shed_excess(TierIndex tier, double now_ns);
  double serve(TierIndex tier, const Transfer& transfer, double now_ns);

  TieringPolicy& policy_;
  bool are_moves_free_;
  TierIndex slowest_;
  std::vector<DeviceQueue> devices_;
  std::vector<TierState> states_;
  std::vector<Resident> residents_;
  uint64_t bytes_migrated_ = 0;
};

}  // namespace nearstore
