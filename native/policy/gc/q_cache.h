#pragma once

#include <bit>

#include "policy/gc/q_policy.h"

namespace nearstore {

// 17 features make 8.8 billion states, so each action keeps values for only its 100 most recent.
class QCachePolicy final : public QPolicy {
 public:
  static constexpr size_t kEntriesPerAction = 100;

  using QPolicy::QPolicy;

 private:
  // A float holds 24 bits exactly, so a state is saved in two parts.
  static constexpr uint64_t kPartLimit = 1 << 20;
  static constexpr size_t kFloatsPerEntry = 4;

  struct Entry {
    State state;
    float value;
  };
  // The most recently used comes first.
  using Cache = std::vector<Entry>;

  // A request, and what the collector did between the one before and it.
  struct Step {
    uint64_t gap_bin, size_bin, is_write, action, has_copied, has_freed;
  };

  State encode(const GcRequest& request, int64_t gap_ns, size_t last_action,
               const GcSpace& space) override {
    std::shift_right(steps_.begin(), steps_.end(), 1);
    steps_[0] = {
        .gap_bin = std::bit_width(static_cast<uint64_t>(gap_ns) >> 10),
        .size_bin = (std::bit_width(request.size_bytes >> 8) + 1U) / 2,
        .is_write = request.writes > 0,
        .action = last_action,
        .has_copied = space.relocated_bytes != last_space_.relocated_bytes,
        .has_freed = space.collected_segments != last_space_.collected_segments,
    };
    last_space_ = space;

    State state = 0;
    const auto add = [&](uint64_t Step::* feature, size_t first, size_t count, uint64_t bins) {
      for (const Step& step : std::span(steps_).subspan(first, count))
        state = state * bins + std::min(step.*feature, bins - 1);
    };
    add(&Step::gap_bin, 0, 2, 32);
    add(&Step::action, 0, 5, kActions);
    add(&Step::size_bin, 1, 2, 5);
    add(&Step::has_copied, 0, 2, 2);
    add(&Step::has_freed, 0, 2, 2);
    add(&Step::is_write, 0, 3, 2);
    return state * 12 + static_cast<uint64_t>(std::clamp(12 * urgency(space), 0.0, 11.0));
  }

  static bool move_to_front(Cache& cache, State state) {
    const auto found = std::ranges::find(cache, state, &Entry::state);
    if (found == cache.end()) return false;
    const Entry entry = *found;
    std::move_backward(cache.begin(), found, found + 1);
    cache.front() = entry;
    return true;
  }

  std::optional<Values> values_of(State state) override {
    Values values = {};
    bool is_known = false;
    for (size_t action = 0; action < kActions; ++action) {
      if (!move_to_front(caches_[action], state)) continue;
      values[action] = caches_[action].front().value;
      is_known = true;
    }
    return is_known ? std::optional(values) : std::nullopt;
  }

  float& value_to_update(State state, size_t action) override {
    Cache& cache = caches_[action];
    if (!move_to_front(cache, state)) {
      if (cache.size() == kEntriesPerAction) cache.pop_back();
      cache.insert(cache.begin(), {state, 0});
    }
    return cache.front().value;
  }

  void save_values(std::vector<float>& parameters) const override {
    for (size_t action = 0; action < kActions; ++action) {
      for (const Entry& entry : caches_[action]) {
        for (const uint64_t part : {action, entry.state / kPartLimit, entry.state % kPartLimit})
          parameters.push_back(static_cast<float>(part));
        parameters.push_back(entry.value);
      }
    }
  }

  bool load_values(std::span<const float> values) override {
    if (values.size() % kFloatsPerEntry != 0) return false;
    std::array<Cache, kActions> loaded;
    for (; !values.empty(); values = values.subspan(kFloatsPerEntry)) {
      if (!is_whole_below(values[0], kActions) || !is_whole_below(values[1], kPartLimit) ||
          !is_whole_below(values[2], kPartLimit)) {
        return false;
      }
      Cache& cache = loaded[static_cast<size_t>(values[0])];
      if (cache.size() == kEntriesPerAction) return false;
      const State high = static_cast<State>(values[1]);
      cache.push_back({high * kPartLimit + static_cast<State>(values[2]), values[3]});
    }
    caches_ = std::move(loaded);
    return true;
  }

  std::array<Cache, kActions> caches_;
  std::array<Step, 5> steps_ = {};
  GcSpace last_space_ = {};
};

}  // namespace nearstore
