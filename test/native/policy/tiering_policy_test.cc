// The contract that every policy of the catalog keeps, and the simulator on cases worked by hand.
#include <gtest/gtest.h>

#include <cmath>
#include <limits>
#include <map>
#include <random>
#include <set>

#include "policy/tiering/catalog.h"
#include "policy/tiering/fuzzy_td/fuzzy_cost.h"

namespace nearstore {
namespace {

constexpr double kNan = std::numeric_limits<double>::quiet_NaN();

class TieringContract : public testing::TestWithParam<const char*> {
 protected:
  void open(size_t tier_count) {
    tiers_.assign(tier_count, {.capacity_bytes = 100'000});
    policy_ = make_tiering_policy(GetParam(), tier_count, 7);
  }

  Situation now() { return {clock_ns_ += 1000, tiers_}; }

  std::multiset<ObjectId> evict_all(TierIndex tier) {
    std::multiset<ObjectId> ids;
    for (int asked = 0; asked < 1000; ++asked) {
      if (const auto id = policy_->evict(tier, now())) ids.insert(*id);
    }
    return ids;
  }

  // Events in no sensible order, as a caller that misses most of them would give. Returns the tier
  // that each object was last said to be on.
  std::map<ObjectId, TierIndex> run_chaos(int events) {
    std::mt19937_64 random(tiers_.size());
    std::map<ObjectId, TierIndex> told;
    for (int event = 0; event < events; ++event) {
      const auto tier = static_cast<TierIndex>(random() % tiers_.size());
      const Object object{1 + random() % 300, random() >> (24 + random() % 40) >> 1, tier};
      const double latency_ns = event % 97 == 0 ? kNan : static_cast<double>(random() % 100'000);
      tiers_[tier] = {random() % 3 * 1'000'000, random() % 2'000'000, 900, 800, latency_ns / 2};
      const uint64_t choice = random() % 16;
      if (choice == 0) {
        policy_->on_removed(object.id);
        told.erase(object.id);
      } else if (choice == 1) {
        policy_->on_located(object, now());
        told[object.id] = tier;
      } else if (choice < 5) {
        if (const auto move = policy_->next_move(now(), choice != 2)) {
          EXPECT_LT(move->to, tiers_.size());
        }
      } else {
        if (choice < 10) {
          EXPECT_LT(policy_->place(object, now()), tiers_.size());
        }
        policy_->on_request({object, choice < 10, latency_ns}, now());
        told[object.id] = tier;
      }
    }
    return told;
  }

  std::vector<TierState> tiers_;
  std::unique_ptr<TieringPolicy> policy_;
  int64_t clock_ns_ = 0;
};

TEST_P(TieringContract, HasNothingToOfferWhileItKnowsOfNothing) {
  open(2);
  policy_->on_removed(5);
  EXPECT_FALSE(policy_->evict(0, now()));
  EXPECT_FALSE(policy_->next_move(now(), true));
}

TEST_P(TieringContract, OffersAVictimAgainOnlyOnceItIsNamed) {
  open(3);
  for (const ObjectId id : {1, 2, 3})
    policy_->on_located({id, 100 * id, 0}, now());
  policy_->on_located({4, 0, 1}, now());
  policy_->on_removed(3);
  EXPECT_EQ(evict_all(0), (std::multiset<ObjectId>{1, 2}));
  policy_->on_located({1, 100, 0}, now());
  policy_->on_request({{2, 200, 1}, false, 500}, now());
  EXPECT_EQ(evict_all(0), (std::multiset<ObjectId>{1}));
  EXPECT_EQ(evict_all(1), (std::multiset<ObjectId>{2, 4}));
}

TEST_P(TieringContract, BelievesTheLastWordThroughWrongTiersAndChangingCapacities) {
  for (size_t tier_count = 2; tier_count <= kMaxTiers; ++tier_count) {
    open(tier_count);
    std::vector<std::multiset<ObjectId>> expected(tier_count);
    for (const auto& [id, tier] : run_chaos(5000))
      expected[tier].insert(id);
    for (size_t tier = 0; tier + 1 < tier_count; ++tier) {
      EXPECT_EQ(evict_all(static_cast<TierIndex>(tier)), expected[tier]);
    }
  }
}

TEST_P(TieringContract, LoadsWhatItSavedAndNothingDamaged) {
  open(2);
  run_chaos(3000);
  const std::vector<float> saved = policy_->parameters();
  open(2);
  ASSERT_TRUE(policy_->load(saved));
  std::vector<float> damaged = saved;
  damaged.push_back(1);
  EXPECT_FALSE(policy_->load(damaged));
  damaged.assign(std::max<size_t>(saved.size(), 1), static_cast<float>(kNan));
  EXPECT_FALSE(policy_->load(damaged));
  EXPECT_EQ(policy_->parameters(), saved);
}

INSTANTIATE_TEST_SUITE_P(Catalog, TieringContract,
                         testing::Values("payback", "lru", "size-temperature", "s3-fifo",
                                         "fuzzy-td", "placement-only", "harmonia"));

TEST(FuzzyCost, LearnsTheDiscountedCostOfEachStateAndMovesItsMemberships) {
  const FuzzyCost::State calm{1, 5, 0};
  const FuzzyCost::State busy{1, 5, 100};
  FuzzyCost cost;
  for (int step = 0; step < 5000; ++step) {
    cost.learn(calm, 1, busy);
    cost.learn(busy, 20, calm);
    cost.learn(busy, kNan, calm);
  }
  // calm = 1 + 0.9 busy, and busy = 20 + 0.9 calm.
  EXPECT_NEAR(cost.at(calm), 100, 0.5);
  EXPECT_NEAR(cost.at(busy), 110, 0.5);
  std::array<float, FuzzyCost::kParameters> parameters{};
  cost.save(parameters);
  const float shift_of_queueing = parameters[FuzzyCost::kParameters - 2];
  EXPECT_NE(shift_of_queueing, 0);
  FuzzyCost restored;
  ASSERT_TRUE(restored.load(parameters));
  EXPECT_NEAR(restored.at(busy), cost.at(busy), 0.001);
}

// With two tiers, each of whose rules all give the same cost.
std::unique_ptr<TieringPolicy> trained_fuzzy_td(float fast_cost, float slow_cost) {
  std::vector<float> parameters(2 * FuzzyCost::kParameters);
  for (const size_t tier : {0, 1}) {
    float* const updates = &parameters[tier * FuzzyCost::kParameters];
    *updates = 1000;
    std::fill_n(updates + 1, FuzzyCost::kRules, tier == 0 ? fast_cost : slow_cost);
  }
  auto policy = make_tiering_policy("fuzzy-td", 2, 1);
  EXPECT_TRUE(policy->load(parameters));
  return policy;
}

// Where a hot object is written, with a cold one filling the fast tier.
TierIndex fuzzy_placement(float fast_cost, float slow_cost) {
  const auto policy = trained_fuzzy_td(fast_cost, slow_cost);
  const std::vector<TierState> tiers{{100, 100}, {1000, 100}};
  policy->on_located({1, 100, 0}, {0, tiers});
  policy->on_request({{2, 100, 1}, false, 500}, {0, tiers});
  return policy->place({2, 100, 1}, {0, tiers});
}

TEST(FuzzyTd, MovesHeatToTheTierThatItHasLearnedIsCheaper) {
  EXPECT_EQ(fuzzy_placement(1, 10), 0);
  EXPECT_EQ(fuzzy_placement(10, 1), 1);
}

TEST(FuzzyTd, KeepsHeadroomForSmallWrites) {
  const auto policy = trained_fuzzy_td(1, 10);
  std::vector<TierState> tiers{{1000, 950}, {10'000, 0}};
  policy->on_request({{1, 950, 0}, false, 500}, {0, tiers});
  EXPECT_EQ(policy->place({2, 10, 1}, {0, tiers}), 0);
  EXPECT_EQ(policy->place({2, 200, 1}, {0, tiers}), 1);
  EXPECT_FALSE(policy->next_move({0, tiers}, false));
  const std::optional<Move> move = policy->next_move({0, tiers}, true);
  ASSERT_TRUE(move);
  EXPECT_EQ(move->id, 1);
  EXPECT_EQ(move->to, 1);
  tiers[1].capacity_bytes = 0;
  EXPECT_FALSE(policy->next_move({0, tiers}, true));
}

}  // namespace
}  // namespace nearstore
