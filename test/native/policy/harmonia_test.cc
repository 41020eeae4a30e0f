#include <gtest/gtest.h>

#include <set>

#include "policy/tiering/harmonia/network.h"
#include "policy/tiering/harmonia/policy.h"

namespace nearstore {
namespace {

constexpr uint64_t kSizeBytes = 1000;
constexpr size_t kRowLength = 3 + 2 * harmonia::kFeatures;
constexpr int64_t kSecondNs = 1'000'000'000;

// A pool for 100 objects, and one slow tier.
struct Rig {
  Situation situation() const { return {now_ns, tiers}; }
  TierIndex place(ObjectId id) const { return policy->place({id, kSizeBytes, 1}, situation()); }
  void read(ObjectId id, TierIndex tier, double latency_ns = 1000) const {
    policy->on_request({{id, kSizeBytes, tier}, false, latency_ns}, situation());
  }
  void fill_pool() {
    for (ObjectId id = 1; id <= 100; ++id)
      read(id, 0);
    tiers[0].used_bytes = tiers[0].capacity_bytes;
  }

  std::unique_ptr<TieringPolicy> policy = make_harmonia(2, 1);
  std::vector<TierState> tiers{{.capacity_bytes = 100 * kSizeBytes}, {.capacity_bytes = 1 << 30}};
  int64_t now_ns = 0;
};

// Long trained, and sure that the slow tier brings the highest return.
std::vector<float> preferring_slow(const TieringPolicy& policy) {
  std::vector<float> parameters = policy.parameters();
  const size_t each = 1 + harmonia::Network::weight_count(2);
  for (size_t start = 0; start < parameters.size(); start += each) {
    parameters[start] = 1e6;
    parameters[start + each - 1] = 20;
  }
  return parameters;
}

TEST(Harmonia, TheHeuristicDecidesWithoutWeightsAndWhileTheTrainerIsSilent) {
  Rig rig;
  EXPECT_EQ(rig.place(1), 0);
  ASSERT_TRUE(rig.policy->load(preferring_slow(*rig.policy)));
  rig.now_ns += 1000 * kSecondNs;
  for (int request = 0; request < 20'000; ++request)
    rig.read(1, 0);
  EXPECT_EQ(rig.place(1), 1);
  rig.now_ns += 61 * kSecondNs;
  rig.read(1, 0);
  EXPECT_EQ(rig.place(1), 0);
  ASSERT_TRUE(rig.policy->load(rig.policy->parameters()));
  EXPECT_EQ(rig.place(1), 1);
}

TEST(Harmonia, NothingIsPlacedOnATierThatIsDrained) {
  Rig rig;
  ASSERT_TRUE(rig.policy->load(preferring_slow(*rig.policy)));
  rig.tiers[1].capacity_bytes = 0;
  for (ObjectId id = 1; id < 10'000; ++id)
    ASSERT_EQ(rig.place(id), 0);
}

TEST(Harmonia, EvictsEachObjectOnceWithWeightsOrWithout) {
  for (const bool has_weights : {false, true}) {
    Rig rig;
    if (has_weights) rig.policy->load(preferring_slow(*rig.policy));
    rig.fill_pool();
    rig.read(1, 0);
    rig.policy->on_removed(2);
    EXPECT_EQ(rig.policy->evict(0, rig.situation()), 3);
    std::set<ObjectId> evicted{3};
    while (const auto id = rig.policy->evict(0, rig.situation())) {
      ASSERT_TRUE(evicted.insert(*id).second);
    }
    EXPECT_EQ(evicted.size(), 99);
    EXPECT_FALSE(rig.policy->next_move(rig.situation(), true));
    rig.policy->on_located({7, kSizeBytes, 0}, rig.situation());
    EXPECT_EQ(rig.policy->evict(0, rig.situation()), 7);
  }
}

TEST(Harmonia, MakesRoomOnlyWhenIdleAndDoesNotRepeatAMove) {
  Rig rig;
  rig.fill_pool();
  EXPECT_FALSE(rig.policy->next_move(rig.situation(), false));
  const auto move = rig.policy->next_move(rig.situation(), true);
  ASSERT_TRUE(move);
  EXPECT_EQ(move->id, 1);
  EXPECT_EQ(move->to, 1);
  EXPECT_FALSE(rig.policy->next_move(rig.situation(), true));
}

TEST(Harmonia, WithNoIdleTimeAQueuedObjectMovesWhenItIsRead) {
  Rig rig;
  rig.read(1, 1);
  EXPECT_FALSE(rig.policy->next_move(rig.situation(), false));
  rig.read(1, 1);
  const auto move = rig.policy->next_move(rig.situation(), false);
  ASSERT_TRUE(move);
  EXPECT_EQ(move->to, 0);
}

// The reward for moving an object up, `rest` requests after it came down.
float promotion_reward(int rest, int reads_after) {
  Rig rig;
  const auto pass = [&](int requests) {
    for (int request = 0; request < requests; ++request)
      rig.read(2, 0);
  };
  rig.read(1, 0);
  rig.policy->on_located({1, kSizeBytes, 1}, rig.situation());
  pass(rest);
  rig.read(1, 1);
  EXPECT_TRUE(rig.policy->next_move(rig.situation(), true));
  for (int read = 0; read < reads_after; ++read)
    rig.read(1, 0);
  pass(300);
  const std::vector<float> rows = rig.policy->take_experience();
  for (size_t row = 0; row < rows.size(); row += kRowLength) {
    const bool was_on_slow_tier = rows[row + 8] > 0;
    if (was_on_slow_tier) return rows[row + 2];
  }
  throw std::logic_error("the move was not rewarded");
}

TEST(Harmonia, AMoveIsRewardedForLaterReadsAndPenalisedForPingPong) {
  EXPECT_GT(promotion_reward(5000, 2), promotion_reward(5000, 0) + 1);
  EXPECT_GT(promotion_reward(5000, 2), promotion_reward(60, 2) + 0.5);
}

std::vector<float> experience_at_scale(double scale) {
  Rig rig;
  for (ObjectId turn = 0; turn < 30'000; ++turn) {
    const Object object{1 + turn % 37, kSizeBytes, rig.place(1 + turn % 37)};
    const double latency_ns = scale * static_cast<double>(1 + turn * turn % 1009);
    rig.policy->on_request({object, true, latency_ns}, rig.situation());
  }
  return rig.policy->take_experience();
}

TEST(Harmonia, ExperienceIsBoundedAndTheSameAtAnyTimeScale) {
  const std::vector<float> fast = experience_at_scale(1);
  const std::vector<float> slow = experience_at_scale(1e6);
  ASSERT_EQ(fast.size(), 2000 * kRowLength);
  ASSERT_EQ(slow.size(), fast.size());
  for (size_t index = 0; index < fast.size(); ++index)
    ASSERT_NEAR(fast[index], slow[index], 1e-4);
}

}  // namespace
}  // namespace nearstore
