#include "policy/tiering/payback.h"

namespace nearstore {
namespace {

constexpr int kVictimSamples = 32;
constexpr double kWaitsCounted = 2;
constexpr double kLeastMoveShare = 0.15;
constexpr double kIdleShare = 0.5;
constexpr double kBusyShare = 1;
constexpr double kMaxReserve = 0.1;
constexpr double kMinReserve = 0.002;
constexpr double kReserveFade = 0.0001;
constexpr double kReserveGrow = 1;
constexpr double kBusyClean = 0;
constexpr double kBufferShare = 0.7;
constexpr double kRentWeight = 0.1;
constexpr double kRent = 1;
constexpr double kLooks = 1;
constexpr double kLookMargin = 2;

double free_bytes(const TierState& tier) {
  return static_cast<double>(tier.capacity_bytes) - tier.used_bytes;
}

}  // namespace

TierIndex PaybackPolicy::place(const Object& object, const Situation& situation) {
  const Entry* known = census_.find(object.id);
  const Usage usage = reuse_.after(known ? known->history : reuse_.unused(), ReuseModel::Event::kWrite, object.size_bytes);
  const double size_bytes = std::max<uint64_t>(object.size_bytes, 1);
  auto best = static_cast<TierIndex>(situation.tiers.size() - 1);
  for (TierIndex tier = best; tier-- > 0;) {
    const TierState& state = situation.tiers[tier];
    if (size_bytes > state.capacity_bytes) continue;
    const double own_bytes = known && known->tier == tier ? known->size_bytes : 0;
    const bool has_room = size_bytes <= free_bytes(state) + own_bytes;
    const double share = has_room ? std::max(kLeastMoveShare, kBufferShare * costs_.busyness(tier + 1)) : 1;
    const double direct_ns = costs_.request_ns(best, true, size_bytes) - costs_.request_ns(tier, true, size_bytes);
    const double gain_ns = direct_ns + stay_gain_ns(usage, size_bytes, tier, best, situation);
    const double evicting_ns = eviction_ns(tier, size_bytes);
    if (!has_room && direct_ns > 0) rooms_[tier].reserve_bytes += kReserveGrow * size_bytes;
    if (gain_ns > share * evicting_ns) best = tier;
  }
  return best;
}

void PaybackPolicy::on_request(const Request& request, const Situation& situation) {
  costs_.observe(request, situation);
  Entry& entry = locate(request.object);
  using Event = ReuseModel::Event;
  reuse_.record(entry.history, request.is_write ? Event::kWrite : Event::kRead, entry.size_bytes, census_.size());
  if (entry.tier != 0 && !request.is_write) fresh_.add(entry.id);
  for (int counted = 0; counted < kWaitsCounted; ++counted) {
    if (Entry* other = census_.next_in_round()) reuse_.count_wait(other->history);
  }
  for (size_t tier = 0; tier + 1 < situation.tiers.size(); ++tier) {
    const double capacity_bytes = situation.tiers[tier].capacity_bytes;
    Room& room = rooms_[tier];
    room.reserve_bytes = std::clamp(room.reserve_bytes * (1 - kReserveFade), kMinReserve * capacity_bytes, kMaxReserve * capacity_bytes);
    if (++room.priced_ago > 64) least_worth(tier);
  }
  looks_ = std::min(looks_ + kLooks, 1000.0);
}

void PaybackPolicy::on_located(const Object& object, const Situation& /*situation*/) {
  locate(object);
}

void PaybackPolicy::on_removed(ObjectId id) {
  Entry* entry = census_.find(id);
  if (entry == nullptr) return;
  reuse_.record(entry->history, ReuseModel::Event::kRemoval, entry->size_bytes, census_.size());
  census_.erase(*entry);
}

std::optional<ObjectId> PaybackPolicy::evict(TierIndex tier, const Situation& /*situation*/) {
  Entry* victim = least_worth(tier);
  if (victim == nullptr) return std::nullopt;
  census_.unshelve(*victim);
  return victim->id;
}

std::optional<Move> PaybackPolicy::next_move(const Situation& situation, bool is_idle) {
  const auto consider = [&](ObjectId id) -> std::optional<Move> {
    const Entry* entry = census_.find(id);
    if (entry == nullptr || !entry->is_shelved) return std::nullopt;
    const std::optional<Move> move = promotion(*entry, situation, is_idle);
    if (!move && !is_idle) deferred_.add(id);
    return move;
  };
  if (const auto move = fresh_.first_move(consider)) return move;
  if (is_idle || kBusyClean) if (const auto move = cleaning(situation, is_idle)) return move;
  if (!is_idle) return std::nullopt;
  if (const auto move = deferred_.first_move(consider)) return move;
  for (int n = 0; n < 4 && looks_ >= 4; ++n) {
    looks_ -= 4;
    std::optional<Move> move;
    for (size_t tier = 1; tier < situation.tiers.size(); ++tier)
    census_.sample(tier, 4, [&](Entry& e) { if (!move && !ReuseModel::is_unused(e.history) && reuse_.hit_rate(e.history) * saving_ns(tier - 1, tier, e.size_bytes) / e.size_bytes > kLookMargin * rooms_[tier-1].rent) move = promotion(e, situation, true); });
    if (move) return move;
  }
  return std::nullopt;
}

PaybackPolicy::Entry& PaybackPolicy::locate(const Object& object) {
  const size_t known = census_.size();
  Entry& entry = census_.shelve(object);
  if (census_.size() > known) entry.history = reuse_.unused();
  return entry;
}

double PaybackPolicy::saving_ns(TierIndex tier, TierIndex instead, double size_bytes) const {
  const double slower_ns = costs_.request_ns(instead, false, size_bytes);
  return std::max(slower_ns - costs_.request_ns(tier, false, size_bytes), 0.1 * slower_ns);
}

double PaybackPolicy::worth(const Entry& entry) {
  const auto below = static_cast<TierIndex>(std::min<size_t>(entry.tier + 1, kMaxTiers - 1));
  return reuse_.hit_rate(entry.history) * saving_ns(entry.tier, below, entry.size_bytes) / entry.size_bytes;
}

PaybackPolicy::Entry* PaybackPolicy::least_worth(TierIndex tier) {
  Entry* victim = nullptr;
  double least = 0;
  census_.sample(tier, kVictimSamples, [&](Entry& entry) {
    const double value = worth(entry);
    if (victim != nullptr && value >= least) return;
    victim = &entry;
    least = value;
  });
  Room& room = rooms_[tier];
  room.priced_ago = 0;
  if (victim == nullptr) return nullptr;
  room.rent += kRentWeight * (least - room.rent);
  room.victim_bytes += (room.victim_bytes == 0 ? 1 : kRentWeight) * (victim->size_bytes - room.victim_bytes);
  return victim;
}

double PaybackPolicy::stay_gain_ns(const Usage& usage, double size_bytes, TierIndex tier, TierIndex instead, const Situation& situation) {
  const double hit_ns = saving_ns(tier, instead, size_bytes);
  const TierState& state = situation.tiers[tier];
  const bool is_spare = free_bytes(state) - size_bytes > 1.5 * kMaxReserve * state.capacity_bytes;
  const double rent = is_spare ? 0 : kRent * rooms_[tier].rent;
  return hit_ns * reuse_.net_hits(usage, rent * size_bytes / hit_ns);
}

double PaybackPolicy::eviction_ns(TierIndex tier, double size_bytes) const {
  const double victim_bytes = rooms_[tier].victim_bytes > 0 ? rooms_[tier].victim_bytes : size_bytes;
  return size_bytes / victim_bytes * (costs_.service_ns(tier, false, victim_bytes) + costs_.service_ns(tier + 1, true, victim_bytes));
}

std::optional<Move> PaybackPolicy::promotion(const Entry& entry, const Situation& situation, bool is_idle) {
  if (entry.tier >= situation.tiers.size()) return std::nullopt;
  const double size_bytes = entry.size_bytes;
  const double share = is_idle ? std::max(kLeastMoveShare, kIdleShare * costs_.busyness(entry.tier)) : kBusyShare;
  std::optional<Move> best;
  double best_ns = 0;
  for (TierIndex tier = 0; tier < entry.tier; ++tier) {
    if (size_bytes > situation.tiers[tier].capacity_bytes) continue;
    const double move_ns = costs_.service_ns(entry.tier, false, size_bytes) + costs_.service_ns(tier, true, size_bytes) + eviction_ns(tier, size_bytes);
    const double net_ns = stay_gain_ns(entry.history, size_bytes, tier, entry.tier, situation) - share * move_ns;
    if (net_ns <= best_ns) continue;
    best_ns = net_ns;
    best = Move{entry.id, tier};
  }
  return best;
}

std::optional<Move> PaybackPolicy::cleaning(const Situation& situation, bool /*is_idle*/) {
  for (auto tier = static_cast<TierIndex>(situation.tiers.size() - 1); tier-- > 0;) {
    if (free_bytes(situation.tiers[tier]) >= rooms_[tier].reserve_bytes) continue;
    if (const Entry* victim = least_worth(tier)) return Move{victim->id, static_cast<TierIndex>(tier + 1)};
  }
  return std::nullopt;
}

}  // namespace nearstore
