#pragma once

#include <algorithm>
#include <vector>

#include "policy/tiering/harmonia/network.h"

namespace nearstore::harmonia {

enum class Role { kPlacement, kMigration };

struct Experience {
  Features state;
  TierIndex action;
  float reward;
  Features next_state;
};

// One of the two agents, as far as it lives in the core: it chooses tiers, and keeps its latest
// experience for the trainer.
class Agent {
 public:
  static constexpr size_t kMaxExperiences = 1000;

  Agent(Role role, size_t tier_count, uint64_t seed)
      : role_(role),
        tier_count_(tier_count),
        random_(seed * 2 + static_cast<uint64_t>(role)),
        network_(tier_count),
        parameters_(1 + Network::weight_count(tier_count)) {
    experiences_.reserve(kMaxExperiences);
  }

  // How many rounds it was trained for, and then the weights.
  const std::vector<float>& parameters() const { return parameters_; }
  static bool are_sound(std::span<const float> parameters) {
    return parameters[0] >= 0 && parameters[0] <= 0x1p24F &&
           Network::are_sound(parameters.subspan(1));
  }
  void load(std::span<const float> parameters) {
    std::ranges::copy(parameters, parameters_.begin());
    network_.set_weights(parameters.subspan(1));
    is_supervised_ = true;
  }
  // Until the next `load`, the heuristic decides.
  void lose_trainer() { is_supervised_ = false; }
  bool is_trained() const { return is_supervised_ && parameters_[0] >= kMinRounds; }
  const Network& network() const { return network_; }

  // `usual` is the heuristic's choice. It stands unless the network expects clearly more of
  // another.
  TierIndex choose(const Features& state, TierIndex usual, const Situation& situation) {
    const auto is_open = [&](size_t tier) {
      return tier < situation.tiers.size() && situation.tiers[tier].capacity_bytes > 0;
    };
    if (is_supervised_ && explores()) {
      const size_t tier = draw() % tier_count_;
      if (is_open(tier)) return static_cast<TierIndex>(tier);
    }
    if (!is_trained()) return usual;
    Network::Values values = network_.values(state);
    values[usual] += kMargin;
    for (size_t tier = 0; tier < tier_count_; ++tier) {
      if (!is_open(tier)) values[tier] = -2 * kMaxReturn;
    }
    return network_.best(values);
  }

  void remember(const Experience& experience) {
    if (experiences_.size() < kMaxExperiences) {
      experiences_.push_back(experience);
    } else {
      experiences_[overwritten_++ % kMaxExperiences] = experience;
    }
  }

  // Appends a row for each: the role, the action, the reward, the state and the next state.
  void hand_over(std::vector<float>& rows) {
    for (const auto& [state, action, reward, next_state] : experiences_) {
      rows.insert(rows.end(), {static_cast<float>(role_), static_cast<float>(action), reward});
      rows.insert(rows.end(), state.begin(), state.end());
      rows.insert(rows.end(), next_state.begin(), next_state.end());
    }
    experiences_.clear();
    overwritten_ = 0;
  }

  // 32 random bits, from the high half of a linear congruential generator.
  uint64_t draw() {
    random_ = random_ * 6364136223846793005U + 1442695040888963407U;
    return random_ >> 32;
  }

 private:
  static constexpr float kMinRounds = 3;
  // About the distance between two atoms.
  static constexpr float kMargin = 0.15F;
  // The last is the paper's. At that rate alone, a new agent would learn little of the other tiers.
  static constexpr float kFirstExploration = 0.1F;
  static constexpr float kLastExploration = 0.001F;

  bool explores() {
    const float rate = std::max(kLastExploration, kFirstExploration / (1 + parameters_[0]));
    return static_cast<float>(draw()) < rate * 0x1p32F;
  }

  Role role_;
  size_t tier_count_;
  uint64_t random_;
  Network network_;
  std::vector<float> parameters_;
  bool is_supervised_ = false;
  std::vector<Experience> experiences_;
  size_t overwritten_ = 0;
};

}  // namespace nearstore::harmonia
