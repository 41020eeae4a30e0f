#include "policy/tiering/payback/payback.h"

#include "policy/tiering/interface/capacity.h"

namespace nearstore {
namespace {

constexpr int kWaitsCountedPerRequest = 4;
constexpr uint64_t kRequestsPerAppraisal = 64;

// How much of a move's time counts against it: always, in idle time as a share of the device's
// busyness, and while requests wait.
constexpr double kLeastMoveWeight = 0.1;
constexpr double kIdleMoveWeight = 0.3;
constexpr double kBusyMoveWeight = 3;
// Of an eviction that a write waits for. The write would have queued for that device in any case.
constexpr double kForcedMoveWeight = 0.7;
// What a write's own wait counts for, in usual requests, on the busiest device.
constexpr double kOwnWaitRequests = 0.5;

// As shares of a tier. With more than `kSpare` free beyond the reserve, space costs nothing.
constexpr double kLeastReserve = 0.002;
constexpr double kMostReserve = 0.25;
constexpr double kSpare = 0.1;
constexpr double kReserveKeptPerRequest = 0.9999;

constexpr int kMostLooksSaved = 256;
constexpr int kLooksPerCall = 4;
constexpr int kSamplesPerLook = 4;
// An object that nobody has just asked for must be worth this many times the rent.
constexpr double kPrefetchMargin = 2;

double idle_move_weight(double busyness) {
  return std::max(kLeastMoveWeight, kIdleMoveWeight * busyness);
}

}  // namespace

TierIndex PaybackPolicy::place(const Object& object, const Situation& situation) {
  has_evicted_ = false;
  const Entry* known = objects_.find(object.id);
  const Usage usage = reuse_.after_request(known != nullptr ? known->history : reuse_.unused(),
                                           true, object.size_bytes);
  const double size_bytes = ObjectSampler<Usage>::clamp_size(object.size_bytes);
  auto best = static_cast<TierIndex>(situation.tiers.size() - 1);
  while (best > 0 && size_bytes > situation.tiers[best].capacity_bytes)
    --best;

  const Pressures pressures = backlogs_.pressures(situation.now_ns);
  const auto write_ns = [&](TierIndex tier) {
    return pressures.at(tier) * (costs_.service_ns(tier, true, size_bytes) +
                                 kOwnWaitRequests * costs_.usual_service_ns());
  };
  for (TierIndex tier = best; tier-- > 0;) {
    if (size_bytes > situation.tiers[tier].capacity_bytes) continue;
    const double own_bytes = known != nullptr && known->tier == tier ? known->size_bytes : 0;
    const bool has_room = size_bytes <= free_bytes(situation.tiers[tier]) + own_bytes;
    const bool is_quicker =
        costs_.request_ns(tier, true, size_bytes) < costs_.request_ns(best, true, size_bytes);
    const double later_ns =
        cost_model_.stay_ns(usage, size_bytes, tier, best, rent_for(size_bytes, tier, situation));
    if (!has_room && is_quicker) reserve_bytes_[tier] += size_bytes;
    // Room that it takes is cleared in idle time. Room that it lacks is cleared while it waits.
    const double room_ns =
        has_room ? idle_eviction_ns(tier, size_bytes)
                 : kForcedMoveWeight * cost_model_.eviction_now_ns(tier, size_bytes, pressures);
    if (write_ns(best) - write_ns(tier) + later_ns > room_ns) best = tier;
  }
  return best;
}

void PaybackPolicy::on_request(const Request& request, const Situation& situation) {
  costs_.observe(request, situation);
  backlogs_.note_request(request, request.is_write && has_evicted_, situation.now_ns);
  Entry& entry = locate(request.object);
  reuse_.record(entry.history, request.is_write ? ReuseModel::kWrite : ReuseModel::kRead,
                entry.size_bytes, objects_.size());
  if (entry.tier != 0 && !request.is_write) fresh_.add(entry.id);
  for (int counted = 0; counted < kWaitsCountedPerRequest; ++counted) {
    if (Entry* other = objects_.next_in_round()) reuse_.count_wait(other->history);
  }
  prefetch_looks_ = std::min(prefetch_looks_ + 1, kMostLooksSaved);

  const bool is_appraisal_due = ++requests_ % kRequestsPerAppraisal == 0;
  for (size_t tier = 0; tier + 1 < situation.tiers.size(); ++tier) {
    const double capacity_bytes = situation.tiers[tier].capacity_bytes;
    reserve_bytes_[tier] =
        std::clamp(kReserveKeptPerRequest * reserve_bytes_[tier], kLeastReserve * capacity_bytes,
                   kMostReserve * capacity_bytes);
    if (is_appraisal_due) cost_model_.least_worth(static_cast<TierIndex>(tier));
  }
}

void PaybackPolicy::on_located(const Object& object, const Situation& situation) {
  if (const Entry* known = objects_.find(object.id);
      known != nullptr && known->tier != object.tier) {
    backlogs_.note_move(known->tier, object.tier, known->size_bytes, situation.now_ns);
  }
  locate(object);
}

void PaybackPolicy::on_removed(ObjectId id) {
  Entry* entry = objects_.find(id);
  if (entry == nullptr) return;
  reuse_.record(entry->history, ReuseModel::kRemoval, entry->size_bytes, objects_.size());
  objects_.erase(*entry);
}

std::optional<ObjectId> PaybackPolicy::evict(TierIndex tier, const Situation& /*situation*/) {
  Entry* victim = cost_model_.least_worth(tier);
  if (victim == nullptr) return std::nullopt;
  has_evicted_ = true;
  objects_.unshelve(*victim);
  return victim->id;
}

std::optional<Move> PaybackPolicy::next_move(const Situation& situation, bool is_idle) {
  const auto consider = [&](ObjectId id) -> std::optional<Move> {
    const Entry* entry = objects_.find(id);
    if (entry == nullptr || !entry->is_shelved) return std::nullopt;
    const std::optional<Move> move = promotion(*entry, situation, is_idle);
    if (!move && !is_idle) deferred_.add(id);
    return move;
  };
  if (const auto move = fresh_.first_move(consider); move || !is_idle) return move;
  if (const auto move = cleaning(situation)) return move;
  if (const auto move = deferred_.first_move(consider)) return move;
  return prefetch(situation);
}

PaybackPolicy::Entry& PaybackPolicy::locate(const Object& object) {
  const size_t known = objects_.size();
  Entry& entry = objects_.shelve(object);
  if (objects_.size() > known) entry.history = reuse_.unused();
  return entry;
}

double PaybackPolicy::idle_eviction_ns(TierIndex tier, double size_bytes) const {
  return idle_move_weight(costs_.busyness(tier + 1)) * cost_model_.eviction_ns(tier, size_bytes);
}

// What requests would lose by the move, and by the evictions that it brings about.
double PaybackPolicy::promotion_ns(const Entry& entry, TierIndex to, const Situation& situation,
                                   bool is_idle) const {
  const double size_bytes = entry.size_bytes;
  if (is_idle) {
    return idle_move_weight(costs_.busyness(entry.tier)) *
           (costs_.move_ns(entry.tier, to, size_bytes) + cost_model_.eviction_ns(to, size_bytes));
  }
  const Pressures pressures = backlogs_.pressures(situation.now_ns);
  const double room_ns = size_bytes <= free_bytes(situation.tiers[to])
                             ? idle_eviction_ns(to, size_bytes)
                             : cost_model_.eviction_now_ns(to, size_bytes, pressures);
  return kBusyMoveWeight *
         (cost_model_.move_now_ns(entry.tier, to, size_bytes, pressures) + room_ns);
}

double PaybackPolicy::rent_for(double size_bytes, TierIndex tier,
                               const Situation& situation) const {
  const TierState& state = situation.tiers[tier];
  const double spare_bytes = free_bytes(state) - reserve_bytes_[tier] - size_bytes;
  return spare_bytes > kSpare * state.capacity_bytes ? 0 : cost_model_.rent(tier);
}

std::optional<Move> PaybackPolicy::promotion(const Entry& entry, const Situation& situation,
                                             bool is_idle) {
  if (entry.tier >= situation.tiers.size()) return std::nullopt;
  const double size_bytes = entry.size_bytes;
  std::optional<Move> best;
  double best_ns = 0;
  for (TierIndex tier = 0; tier < entry.tier; ++tier) {
    if (size_bytes > situation.tiers[tier].capacity_bytes) continue;
    const double gain_ns = cost_model_.stay_ns(entry.history, size_bytes, tier, entry.tier,
                                               rent_for(size_bytes, tier, situation));
    const double net_ns = gain_ns - promotion_ns(entry, tier, situation, is_idle);
    if (net_ns <= best_ns) continue;
    best_ns = net_ns;
    best = Move{entry.id, tier};
  }
  return best;
}

// From the bottom up, so that what goes down finds room.
std::optional<Move> PaybackPolicy::cleaning(const Situation& situation) {
  for (auto tier = static_cast<TierIndex>(situation.tiers.size() - 1); tier-- > 0;) {
    if (free_bytes(situation.tiers[tier]) >= reserve_bytes_[tier]) continue;
    const Entry* victim = cost_model_.least_worth(tier);
    if (victim == nullptr) continue;
    if (const auto to = next_tier_down(tier, victim->size_bytes, situation))
      return Move{victim->id, *to};
  }
  return std::nullopt;
}

// Finds objects whose time is coming. One that has had no request gives nothing to go by.
std::optional<Move> PaybackPolicy::prefetch(const Situation& situation) {
  std::optional<Move> move;
  const auto consider = [&](const Entry& entry) {
    if (move || entry.history.is_unused()) return;
    const TierIndex above = entry.tier - 1;
    if (cost_model_.worth(entry, above) <= kPrefetchMargin * cost_model_.rent(above)) return;
    move = promotion(entry, situation, true);
  };
  for (int looks = 0; looks < kLooksPerCall && prefetch_looks_ > 0 && !move; ++looks) {
    --prefetch_looks_;
    for (size_t tier = 1; tier < situation.tiers.size(); ++tier) {
      objects_.sample(static_cast<TierIndex>(tier), kSamplesPerLook, consider);
    }
  }
  return move;
}

}  // namespace nearstore
