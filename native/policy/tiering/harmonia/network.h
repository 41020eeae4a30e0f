#pragma once

#include <algorithm>
#include <array>

#include "policy/tiering/interface/tiering_policy.h"

namespace nearstore::harmonia {

// sidecar/engine/tiering/harmonia-layout.ts has the same figures.
constexpr size_t kFeatures = 7;
constexpr size_t kHiddenUnits = 10;
constexpr size_t kAtoms = 51;
// The atoms are returns, evenly spaced from minus this to plus this.
constexpr float kMaxReturn = 4;

using Features = std::array<float, kFeatures>;
// One register of SSE2 or NEON, which every supported processor has.
using Lanes = float __attribute__((vector_size(16)));

// A C51 network, for inference alone: for each tier, the distribution of the return on choosing it.
class Network {
 public:
  using Values = std::array<float, kMaxTiers>;

  static constexpr size_t weight_count(size_t tier_count) {
    return (kFeatures + 1) * kHiddenUnits + (kHiddenUnits + 1) * kAtoms * tier_count;
  }
  // Whether all are finite, and so small that no sum of them overflows.
  static bool are_sound(std::span<const float> weights);

  explicit Network(size_t tier_count) : tier_count_(tier_count) {}

  // In the order of sidecar/control/learning/weights.ts.
  void set_weights(std::span<const float> weights);
  // The mean of each tier's distribution.
  Values values(const Features& features) const;
  TierIndex best(const Values& values) const {
    return static_cast<TierIndex>(std::max_element(values.begin(), values.begin() + tier_count_) -
                                  values.begin());
  }
  float value(const Features& features, TierIndex tier) const;
  std::array<float, kAtoms> distribution(const Features& features, TierIndex tier) const;

 private:
  using Hidden = std::array<Lanes, (kHiddenUnits + 3) / 4>;
  using Atoms = std::array<Lanes, (kAtoms + 3) / 4>;

  Hidden activate(const Features& features) const;
  // The softmax, before it is divided by its sum.
  Atoms odds(const Hidden& hidden, size_t tier) const;
  static float mean_return(const Atoms& odds);

  size_t tier_count_;
  // In each matrix, the last row is the biases.
  std::array<Hidden, kFeatures + 1> hidden_weights_{};
  std::array<std::array<Atoms, kHiddenUnits + 1>, kMaxTiers> output_weights_{};
};

}  // namespace nearstore::harmonia
