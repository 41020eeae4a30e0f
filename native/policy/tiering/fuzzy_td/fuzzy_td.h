#pragma once

#include "policy/tiering/fuzzy_td/fuzzy_cost.h"
#include "policy/tiering/fuzzy_td/size_temperature.h"

namespace nearstore {

// Vengerov's learned policy. Each tier learns what its state will cost in size-weighted response
// time, and an object goes up if that lowers the cost of both tiers together (inequality 2). Until
// they have learned, and wherever a cost is not a number, size-temperature replacement decides.
//
// A wait weighs most on the smallest objects, so it keeps headroom for them to be written into.
class FuzzyTdPolicy final : public SizeTemperaturePolicy {
 public:
  FuzzyTdPolicy(size_t tier_count, uint64_t seed)
      : SizeTemperaturePolicy(seed), tier_count_(tier_count) {}

  void on_request(const Request& request, const Situation& situation) override;
  std::optional<Move> next_move(const Situation& situation, bool is_idle) override;
  std::vector<float> parameters() const override;
  bool load(std::span<const float> parameters) override;

 private:
  struct Agent {
    FuzzyCost cost;
    // Where the current step began, and what has been served since.
    std::optional<FuzzyCost::State> state;
    double weighted_response = 0;
    int requests = 0;
  };

  std::optional<Victims> judge(const Upgrade& upgrade, const Situation& situation) override;
  std::optional<Move> cleaning(const Situation& situation, double headroom_share);
  double cost_change(const Upgrade& upgrade, const Victims& victims,
                     const Situation& situation) const;
  void end_step(const Situation& situation);

  size_t tier_count_;
  std::array<Agent, kMaxTiers> agents_;
  int requests_in_step_ = 0;
};

}  // namespace nearstore
