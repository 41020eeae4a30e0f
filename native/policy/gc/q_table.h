#pragma once

#include <bit>
#include <utility>

#include "policy/gc/q_policy.h"

namespace nearstore {

// 68 states: whether the gap before last was long, whether the last action was the largest, and
// the last gap in 17 bins. The bins double from 2 µs to 67 ms, as pmem is far faster than flash.
class QTablePolicy final : public QPolicy {
 public:
  static constexpr size_t kGapBins = 17;
  static constexpr size_t kStates = 2 * 2 * kGapBins;
  static constexpr int64_t kFirstBinNs = 2048;
  static constexpr int64_t kLongGapNs = 100'000;

  using QPolicy::QPolicy;

 private:
  State encode(const GcRequest& /*request*/, int64_t gap_ns, size_t last_action,
               const GcSpace& /*space*/) override {
    const size_t was_long = std::exchange(last_gap_ns_, gap_ns) >= kLongGapNs ? 1 : 0;
    const size_t did_much = last_action > (kActions - 1) / 2 ? 1 : 0;
    const size_t bin = std::bit_width(static_cast<uint64_t>(gap_ns / kFirstBinNs));
    return (2 * was_long + did_much) * kGapBins + std::min(bin, kGapBins - 1);
  }

  std::optional<Values> values_of(State state) override { return table_[state]; }
  float& value_to_update(State state, size_t action) override { return table_[state][action]; }

  void save_values(std::vector<float>& parameters) const override {
    for (const Values& values : table_) {
      for (const float value : values)
        parameters.push_back(value);
    }
  }

  bool load_values(std::span<const float> values) override {
    if (values.size() != kStates * kActions) return false;
    for (size_t index = 0; index < values.size(); ++index)
      table_[index / kActions][index % kActions] = values[index];
    return true;
  }

  std::array<Values, kStates> table_ = {};
  int64_t last_gap_ns_ = 0;
};

}  // namespace nearstore
