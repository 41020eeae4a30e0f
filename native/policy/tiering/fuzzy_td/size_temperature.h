#pragma once

#include "policy/tiering/fuzzy_td/temperatures.h"
#include "policy/tiering/tracking/candidates.h"

namespace nearstore {

// Vengerov's size-temperature replacement. An object goes up when it is written, if there
// is room, or if one colder object that is no smaller, or two colder ones, can make way.
class SizeTemperaturePolicy : public TieringPolicy {
 public:
  explicit SizeTemperaturePolicy(uint64_t seed) : temperatures_(seed) {}

  TierIndex place(const Object& object, const Situation& situation) override;
  void on_request(const Request& request, const Situation& situation) override;
  void on_located(const Object& object, const Situation& situation) override;
  void on_removed(ObjectId id) override { temperatures_.forget(id); }
  std::optional<ObjectId> evict(TierIndex tier, const Situation& situation) override;
  std::optional<Move> next_move(const Situation& situation, bool is_idle) override;

 protected:
  using Entry = Temperatures::Entry;
  using Victims = std::vector<const Entry*>;

  // A step that an object could take, to a faster tier.
  struct Upgrade {
    double size_bytes;
    double temperature;
    // As it is known now, or null.
    const Entry* entry;
    TierIndex from;
    TierIndex to;
    // What the faster tier lacks for it. Zero or less if it has room.
    double lacking_bytes;
  };

  // Those that should make way for it, or nothing if it should stay.
  virtual std::optional<Victims> judge(const Upgrade& upgrade, const Situation& situation);

  Temperatures temperatures_;

 private:
  TierIndex destination(const Object& object, double temperature, const Situation& situation);

  std::vector<ObjectId> planned_victims_;
  Candidates candidates_;
};

}  // namespace nearstore
