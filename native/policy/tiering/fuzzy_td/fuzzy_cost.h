#pragma once

#include <array>
#include <span>

namespace nearstore {

// One tier's long-term cost as eight fuzzy rules, learned by TD(λ): Vengerov's equations 3 and 8
// to 12. Each input is small or large by a sigmoid over two deviations to each side of its mean.
class FuzzyCost {
 public:
  static constexpr size_t kInputs = 3;
  static constexpr size_t kRules = 8;
  static constexpr size_t kParameters = 1 + 2 * kRules + 4 * kInputs;
  // Mean temperature, mean size-weighted temperature, and queueing time.
  using State = std::array<double, kInputs>;

  double at(const State& state) const;
  // The tier went from one state to the other, at this cost. One that is not finite is ignored.
  void learn(const State& from, double cost, const State& to);
  bool is_trained() const;

  void save(std::span<float, kParameters> parameters) const;
  // False if they are none that `save` could have given.
  bool load(std::span<const float, kParameters> parameters);

 private:
  struct Input {
    double mean = 0;
    double deviation = 0;
    // The logarithm of a, less its first value: it moves the point where small meets large.
    double shift = 0;
    // The mean size of that shift's gradient, which its steps are measured by.
    double usual_gradient = 0;
  };

  State largeness(const State& state) const;
  void follow_ranges(const State& state);
  void tune_memberships(const State& large, double error);

  double updates_ = 0;
  std::array<Input, kInputs> inputs_;
  std::array<double, kRules> outputs_{};
  std::array<double, kRules> visits_{};
  std::array<double, kRules> eligibility_{};
};

}  // namespace nearstore
