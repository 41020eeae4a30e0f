#include "policy/tiering/fuzzy_td/fuzzy_cost.h"

#include <algorithm>
#include <cmath>

namespace nearstore {
namespace {

// The paper's b, for a range of one.
constexpr double kSteepness = 7.33;
constexpr double kDiscount = 0.9;
constexpr double kLambda = 0.5;
constexpr double kFirstRate = 0.1;
// Unlike the paper's, the rate has a floor, since a node's load never stops changing.
constexpr double kLeastRate = 0.01;
constexpr double kVisitsToHalveRate = 100;
constexpr double kShiftStep = 0.001;
constexpr double kMaxShift = 2;
constexpr double kRangeUpdates = 1000;
constexpr double kTrainingUpdates = 200;

bool is_large_in(size_t rule, size_t input) { return (rule >> input & 1) != 0; }

// The weights of all rules add up to one.
double weight_of(size_t rule, const FuzzyCost::State& large) {
  double weight = 1;
  for (size_t input = 0; input < large.size(); ++input) {
    weight *= is_large_in(rule, input) ? large[input] : 1 - large[input];
  }
  return weight;
}

bool is_finite(double value) { return std::isfinite(value); }

}  // namespace

double FuzzyCost::at(const State& state) const {
  const State large = largeness(state);
  double cost = 0;
  for (size_t rule = 0; rule < kRules; ++rule)
    cost += outputs_[rule] * weight_of(rule, large);
  return cost;
}

void FuzzyCost::learn(const State& from, double cost, const State& to) {
  if (!is_finite(cost) || !std::ranges::all_of(from, is_finite) ||
      !std::ranges::all_of(to, is_finite)) {
    return;
  }
  ++updates_;
  follow_ranges(from);
  const double error = cost + kDiscount * at(to) - at(from);
  const State large = largeness(from);
  tune_memberships(large, error);
  for (size_t rule = 0; rule < kRules; ++rule) {
    const double weight = weight_of(rule, large);
    eligibility_[rule] = kLambda * kDiscount * eligibility_[rule] + weight;
    const double rate = std::max(kFirstRate / (1 + visits_[rule] / kVisitsToHalveRate), kLeastRate);
    outputs_[rule] += rate * error * eligibility_[rule];
    visits_[rule] += weight;
  }
  if (!std::ranges::all_of(outputs_, is_finite)) *this = {};
}

bool FuzzyCost::is_trained() const { return updates_ >= kTrainingUpdates; }

FuzzyCost::State FuzzyCost::largeness(const State& state) const {
  State large{};
  for (size_t index = 0; index < kInputs; ++index) {
    const Input& input = inputs_[index];
    const double range = 4 * input.deviation;
    const double offset = range > 0 ? (state[index] - input.mean) / range : 0;
    large[index] = 1 / (1 + std::exp(input.shift - kSteepness * offset));
  }
  return large;
}

void FuzzyCost::follow_ranges(const State& state) {
  const double weight = 1 / std::min(updates_, kRangeUpdates);
  for (size_t index = 0; index < kInputs; ++index) {
    Input& input = inputs_[index];
    const double offset = state[index] - input.mean;
    input.mean += weight * offset;
    const double variance = input.deviation * input.deviation + weight * offset * offset;
    input.deviation = std::sqrt((1 - weight) * variance);
  }
}

void FuzzyCost::tune_memberships(const State& large, double error) {
  for (size_t index = 0; index < kInputs; ++index) {
    // Equations 9 to 11, times a: the derivative by its logarithm.
    double slope = 0;
    for (size_t rule = 0; rule < kRules; ++rule) {
      const double factor = is_large_in(rule, index) ? large[index] - 1 : large[index];
      slope += outputs_[rule] * weight_of(rule, large) * factor;
    }
    Input& input = inputs_[index];
    const double gradient = error * slope;
    input.usual_gradient +=
        (std::abs(gradient) - input.usual_gradient) / std::min(updates_, kRangeUpdates);
    if (!is_trained() || input.usual_gradient == 0) continue;
    // Equation 12's step multiplies or divides a.
    const double step = std::log1p(kShiftStep * std::abs(gradient) / input.usual_gradient);
    input.shift = std::clamp(input.shift + std::copysign(step, gradient), -kMaxShift, kMaxShift);
  }
}

void FuzzyCost::save(std::span<float, kParameters> parameters) const {
  size_t next = 0;
  const auto put = [&](double value) { parameters[next++] = static_cast<float>(value); };
  put(updates_);
  std::ranges::for_each(outputs_, put);
  std::ranges::for_each(visits_, put);
  for (const Input& input : inputs_) {
    for (const double value : {input.mean, input.deviation, input.shift, input.usual_gradient}) {
      put(value);
    }
  }
}

bool FuzzyCost::load(std::span<const float, kParameters> parameters) {
  size_t next = 0;
  const auto take = [&]() -> double { return parameters[next++]; };
  FuzzyCost loaded;
  loaded.updates_ = take();
  std::ranges::generate(loaded.outputs_, take);
  std::ranges::generate(loaded.visits_, take);
  for (Input& input : loaded.inputs_)
    input = {take(), take(), take(), take()};

  const auto is_sound = [](const Input& input) {
    return input.deviation >= 0 && input.usual_gradient >= 0 && std::abs(input.shift) <= kMaxShift;
  };
  if (!std::ranges::all_of(parameters, is_finite) || loaded.updates_ < 0 ||
      std::ranges::min(loaded.visits_) < 0 || !std::ranges::all_of(loaded.inputs_, is_sound)) {
    return false;
  }
  *this = loaded;
  return true;
}

}  // namespace nearstore
