#include "policy/tiering/harmonia/policy.h"

#include <stdexcept>
#include <string>

#include "policy/tiering/harmonia/migration.h"
#include "policy/tiering/harmonia/placement.h"

namespace nearstore {
namespace {

// A trainer has stalled if it sends nothing for this many requests, and then for this long.
constexpr uint64_t kOverdueRequests = 10'000;
constexpr int64_t kPatienceNs = 60'000'000'000;

enum class Agents { kPlacementOnly, kBoth };

size_t checked(size_t tier_count) {
  if (tier_count >= 2 && tier_count <= kMaxTiers) return tier_count;
  throw std::invalid_argument("Harmonia takes two to four tiers, not " +
                              std::to_string(tier_count));
}

class HarmoniaPolicy final : public TieringPolicy {
 public:
  HarmoniaPolicy(Agents agents, size_t tier_count, uint64_t seed)
      : placement_(objects_, checked(tier_count), seed) {
    if (agents == Agents::kBoth) migration_.emplace(objects_, tier_count, seed);
  }

  TierIndex place(const Object& object, const Situation& situation) override {
    return placement_.place(object, situation);
  }

  void on_request(const Request& request, const Situation& situation) override {
    check_trainer(situation.now_ns);
    objects_.record(request);
    placement_.on_request(request);
    if (migration_) migration_->on_request(request, situation);
  }

  void on_located(const Object& object, const Situation& /*situation*/) override {
    objects_.locate(object);
  }

  void on_removed(ObjectId id) override { objects_.forget(id); }

  std::optional<ObjectId> evict(TierIndex tier, const Situation& situation) override {
    harmonia::Entry* entry =
        migration_ ? migration_->least_valued(tier, situation) : objects_.oldest(tier);
    if (entry == nullptr) return std::nullopt;
    objects_.unlist(*entry);
    return entry->id;
  }

  std::optional<Move> next_move(const Situation& situation, bool is_idle) override {
    return migration_ ? migration_->next_move(situation, is_idle) : std::nullopt;
  }

  std::vector<float> parameters() const override {
    std::vector<float> all = placement_.agent().parameters();
    if (migration_) {
      const std::vector<float>& second = migration_->agent().parameters();
      all.insert(all.end(), second.begin(), second.end());
    }
    return all;
  }

  bool load(std::span<const float> parameters) override {
    const size_t each = placement_.agent().parameters().size();
    if (parameters.size() != (migration_ ? 2 * each : each)) return false;
    const auto first = parameters.first(each);
    const auto last = parameters.last(each);
    if (!harmonia::Agent::are_sound(first) || !harmonia::Agent::are_sound(last)) return false;
    placement_.agent().load(first);
    if (migration_) migration_->agent().load(last);
    requests_since_load_ = 0;
    return true;
  }

  std::vector<float> take_experience() override {
    std::vector<float> rows;
    placement_.agent().hand_over(rows);
    if (migration_) migration_->agent().hand_over(rows);
    return rows;
  }

 private:
  void check_trainer(int64_t now_ns) {
    if (++requests_since_load_ <= kOverdueRequests) overdue_since_ns_ = now_ns;
    if (now_ns - overdue_since_ns_ < kPatienceNs) return;
    placement_.agent().lose_trainer();
    if (migration_) migration_->agent().lose_trainer();
  }

  harmonia::ObjectTable objects_;
  harmonia::Placement placement_;
  std::optional<harmonia::Migration> migration_;
  uint64_t requests_since_load_ = 0;
  int64_t overdue_since_ns_ = 0;
};

}  // namespace

std::unique_ptr<TieringPolicy> make_harmonia(size_t tier_count, uint64_t seed) {
  return std::make_unique<HarmoniaPolicy>(Agents::kBoth, tier_count, seed);
}

std::unique_ptr<TieringPolicy> make_placement_only(size_t tier_count, uint64_t seed) {
  return std::make_unique<HarmoniaPolicy>(Agents::kPlacementOnly, tier_count, seed);
}

}  // namespace nearstore
