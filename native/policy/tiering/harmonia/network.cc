#include "policy/tiering/harmonia/network.h"

#include <algorithm>
#include <bit>
#include <cmath>
#include <numbers>

namespace nearstore::harmonia {
namespace {

using IntegerLanes = int32_t __attribute__((vector_size(16)));

constexpr float kMaxWeight = 1e4F;
constexpr float kLog2E = std::numbers::log2e_v<float>;
// Keeps every power, and its product with a return, clear of the slow subnormal numbers.
constexpr float kMaxExponent = 60;

#ifdef __SSE2__
// Against a constant, GCC makes four instructions of the portable form.
Lanes larger(Lanes a, Lanes b) { return __builtin_ia32_maxps(a, b); }
Lanes smaller(Lanes a, Lanes b) { return __builtin_ia32_minps(a, b); }
#else
Lanes larger(Lanes a, Lanes b) { return a > b ? a : b; }
Lanes smaller(Lanes a, Lanes b) { return a < b ? a : b; }
#endif

float sum(Lanes lanes) { return (lanes[0] + lanes[1]) + (lanes[2] + lanes[3]); }

// Good to five digits, for exponents up to kMaxExponent. std::exp2 takes one lane at a time.
Lanes power_of_two(Lanes exponent) {
  exponent = larger(exponent, Lanes{} - kMaxExponent);
  // Adding this rounds to a whole number, and leaves that number in the lowest bits.
  constexpr float kRounder = 0x1.8p23F;
  const Lanes rounded = exponent + kRounder;
  const Lanes rest = exponent - (rounded - kRounder);
  const Lanes power =
      1 + rest * (0.69312420F + rest * (0.24022349F + rest * (0.05590643F + rest * 0.00966637F)));
  const IntegerLanes scale = std::bit_cast<IntegerLanes>(rounded) << 23;
  return std::bit_cast<Lanes>(std::bit_cast<IntegerLanes>(power) + scale);
}

}  // namespace

bool Network::are_sound(std::span<const float> weights) {
  return std::ranges::all_of(weights, [](float weight) { return std::abs(weight) <= kMaxWeight; });
}

void Network::set_weights(std::span<const float> weights) {
  auto next = weights.begin();
  for (Hidden& row : hidden_weights_) {
    for (size_t unit = 0; unit < kHiddenUnits; ++unit)
      row[unit / 4][unit % 4] = *next++;
  }
  for (size_t row = 0; row <= kHiddenUnits; ++row) {
    for (size_t tier = 0; tier < tier_count_; ++tier) {
      Atoms& atoms = output_weights_[tier][row];
      // Scaled, so that the softmax can take powers of two.
      for (size_t atom = 0; atom < kAtoms; ++atom)
        atoms[atom / 4][atom % 4] = kLog2E * *next++;
    }
  }
  // The lane that is left over gets no probability.
  static_assert(kAtoms % 4 == 3);
  for (auto& matrix : output_weights_)
    matrix.back().back()[3] = -1e30F;
}

inline Network::Hidden Network::activate(const Features& features) const {
  Hidden hidden;
#pragma GCC unroll 3
  for (size_t group = 0; group < hidden.size(); ++group) {
    Lanes input = hidden_weights_.back()[group];
#pragma GCC unroll 7
    for (size_t row = 0; row < kFeatures; ++row) {
      input += features[row] * hidden_weights_[row][group];
    }
    hidden[group] = input / (1 + power_of_two(smaller(-kLog2E * input, Lanes{} + kMaxExponent)));
  }
  return hidden;
}

inline Network::Atoms Network::odds(const Hidden& hidden, size_t tier) const {
  const auto& matrix = output_weights_[tier];
  // Unrolled, the 13 sums stay in registers.
  Atoms logits = matrix.back();
  for (size_t unit = 0; unit < kHiddenUnits; ++unit) {
    const float activation = hidden[unit / 4][unit % 4];
#pragma GCC unroll 13
    for (size_t group = 0; group < logits.size(); ++group) {
      logits[group] += activation * matrix[unit][group];
    }
  }
  Lanes tops = logits[0];
#pragma GCC unroll 13
  for (const Lanes group : logits)
    tops = larger(tops, group);
  const float top = std::max(std::max(tops[0], tops[1]), std::max(tops[2], tops[3]));
#pragma GCC unroll 13
  for (Lanes& group : logits)
    group = power_of_two(group - top);
  return logits;
}

inline float Network::mean_return(const Atoms& odds) {
  Lanes total{};
  Lanes weighted{};
  Lanes atoms{0, 1, 2, 3};
#pragma GCC unroll 13
  for (const Lanes group : odds) {
    total += group;
    weighted += group * atoms;
    atoms += 4;
  }
  return sum(weighted) / sum(total) * (2 * kMaxReturn / (kAtoms - 1)) - kMaxReturn;
}

Network::Values Network::values(const Features& features) const {
  const Hidden hidden = activate(features);
  Values values{};
  for (size_t tier = 0; tier < tier_count_; ++tier)
    values[tier] = mean_return(odds(hidden, tier));
  return values;
}

float Network::value(const Features& features, TierIndex tier) const {
  return mean_return(odds(activate(features), tier));
}

std::array<float, kAtoms> Network::distribution(const Features& features, TierIndex tier) const {
  const Atoms atoms = odds(activate(features), tier);
  float total = 0;
  for (const Lanes group : atoms)
    total += sum(group);
  std::array<float, kAtoms> shares{};
  for (size_t atom = 0; atom < kAtoms; ++atom)
    shares[atom] = atoms[atom / 4][atom % 4] / total;
  return shares;
}

}  // namespace nearstore::harmonia
