#pragma once

#include <array>
#include <cmath>
#include <optional>
#include <random>

#include "policy/gc/stepped_reward.h"
#include "policy/gc/threshold_policy.h"

namespace nearstore {

// Q-learning of how many slices to run after each request, after Kang, Shin and Yoo. An action is
// rewarded by the latency of the next request. A subclass defines the states and keeps the values.
class QPolicy : public ThresholdPolicy {
 public:
  static constexpr size_t kActions = 3;
  static constexpr uint32_t kExploringDecisions = 1000;
  static constexpr float kLearningRate = 0.3F;
  static constexpr float kDiscount = 0.8F;

  QPolicy(const GcTuning& tuning, uint32_t seed) : ThresholdPolicy(tuning), random_(seed) {}

  double epsilon() const { return decisions_ < kExploringDecisions ? 0.8 : 0.01; }

  uint64_t after_request(const GcRequest& request, const GcSpace& space) final {
    const int64_t gap_ns = last_ ? std::max<int64_t>(0, request.arrival_ns - last_->arrival_ns) : 0;
    const State state = encode(request, gap_ns, last_ ? last_->action : 0, space);
    if (last_) learn(reward_.of(request.latency_ns), state);
    reward_.observe(request.latency_ns);
    last_ = {request.arrival_ns, state, choose(state)};
    decisions_ = std::min(decisions_ + 1, kExploringDecisions);
    return last_->action * tuning_.slice_bytes;
  }

  // The count of decisions comes first, so that a restart does not explore all over again.
  std::vector<float> parameters() const final {
    std::vector<float> parameters{static_cast<float>(decisions_)};
    save_values(parameters);
    return parameters;
  }

  bool load(std::span<const float> parameters) final {
    const auto is_finite = [](float each) { return std::isfinite(each); };
    if (parameters.empty() || !std::ranges::all_of(parameters, is_finite)) return false;
    if (!is_whole_below(parameters[0], kExploringDecisions + 1)) return false;
    if (!load_values(parameters.subspan(1))) return false;
    decisions_ = static_cast<uint32_t>(parameters[0]);
    last_.reset();
    return true;
  }

 protected:
  using State = uint64_t;
  using Values = std::array<float, kActions>;

  static bool is_whole_below(float number, uint64_t limit) {
    return number >= 0 && number < static_cast<float>(limit) && number == std::floor(number);
  }

  // Called once for each request, in order. The gap is the one that ended with this request.
  virtual State encode(const GcRequest& request, int64_t gap_ns, size_t last_action,
                       const GcSpace& space) = 0;
  // Empty for a state that is not known.
  virtual std::optional<Values> values_of(State state) = 0;
  virtual float& value_to_update(State state, size_t action) = 0;
  virtual void save_values(std::vector<float>& parameters) const = 0;
  virtual bool load_values(std::span<const float> values) = 0;

 private:
  struct Choice {
    int64_t arrival_ns;
    State state;
    size_t action;
  };

  void learn(float reward, State next) {
    const float target = reward + kDiscount * std::ranges::max(values_of(next).value_or(Values{}));
    float& value = value_to_update(last_->state, last_->action);
    value = std::lerp(value, target, kLearningRate);
  }

  size_t choose(State state) {
    const std::optional<Values> values = values_of(state);
    if (!values) return 0;
    if (random_() < epsilon() * std::mt19937::max()) return random_() % kActions;
    return std::ranges::max_element(*values) - values->begin();
  }

  std::mt19937 random_;
  SteppedReward reward_;
  std::optional<Choice> last_;
  uint32_t decisions_ = 0;
};

}  // namespace nearstore
