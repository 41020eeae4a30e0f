#include "policy/tiering/harmonia/migration.h"

#include <utility>

namespace nearstore::harmonia {
namespace {

constexpr size_t kQueueLength = 10;
constexpr size_t kMaxMissed = 256;
constexpr int kLooksPerRequest = 2;
constexpr int kMaxLooks = 4096;
constexpr int kLooksPerCall = 16;
// In requests: how long an object is left alone after a move, and how long a move may be queued.
constexpr Tick kRest = 50;
constexpr Tick kMaxQueued = 200;
// Once in this many requests, a random object is watched.
constexpr Tick kStaySpacing = 12;
// The heuristic keeps 1/64 of a tier free, so that a write need not wait for an eviction.
constexpr int kSpareRoomBin = 3;
constexpr int kVictimSamples = 7;
// The oldest is the victim unless another is worth this much less.
constexpr float kOldestMargin = 0.2F;

}  // namespace

void Migration::on_request(const Request& request, const Situation& situation) {
  reward_.on_request(request.latency_ns, situation);
  looks_left_ = std::min(kMaxLooks, looks_left_ + kLooksPerRequest);
  just_read_ = request.is_write ? 0 : request.object.id;
  std::erase_if(queue_, [&](const Queued& queued) {
    const bool is_refuted = request.is_write || queued.move.to > queued.from;
    return (queued.move.id == request.object.id && is_refuted) ||
           objects_.now() - queued.queued_at > kMaxQueued;
  });
  if (!request.is_write && request.object.tier > 0) {
    if (missed_.size() == kMaxMissed) missed_.pop_front();
    missed_.push_back(request.object.id);
  }
  // Whatever is not moved stays, which shows what staying is worth at no cost.
  if (objects_.now() % kStaySpacing != 0) return;
  const auto tier = static_cast<TierIndex>(agent_.draw() % (situation.tiers.size() - 1));
  const Entry* entry = objects_.sample(tier, agent_.draw());
  if (entry != nullptr) reward_.watch(*entry, tier, situation);
}

std::optional<Move> Migration::next_move(const Situation& situation, bool is_idle) {
  if (!is_idle) {
    // With no idle time, an object that is read while it waits in the queue goes at once.
    const ObjectId read = std::exchange(just_read_, 0);
    const auto queued = std::ranges::find(queue_, read, [](const Queued& q) { return q.move.id; });
    if (queued != queue_.end()) return start(queued, situation);
    if (!missed_.empty() && queue_.size() < kQueueLength) look_at_missed(situation);
    return std::nullopt;
  }
  for (int looks = 0; looks < kLooksPerCall && looks_left_ > 0 && queue_.size() < kQueueLength;
       ++looks) {
    --looks_left_;
    if (look_for_room(situation)) continue;
    if (missed_.empty()) break;
    look_at_missed(situation);
  }
  while (!queue_.empty()) {
    if (const auto move = start(queue_.begin(), situation)) return move;
  }
  return std::nullopt;
}

Entry* Migration::least_valued(TierIndex tier, const Situation& situation) {
  Entry* least = objects_.oldest(tier);
  if (least == nullptr || !agent_.is_trained()) return least;
  float least_value = agent_.network().value(observe(*least, situation), tier) - kOldestMargin;
  for (int sampled = 0; sampled < kVictimSamples; ++sampled) {
    Entry* entry = objects_.sample(tier, agent_.draw());
    const float value = agent_.network().value(observe(*entry, situation), tier);
    if (value >= least_value) continue;
    least = entry;
    least_value = value;
  }
  return least;
}

Features Migration::observe(const Entry& entry, const Situation& situation) const {
  return features_of(entry, objects_.now(), room_bin(situation.tiers[0]), situation.tiers.size());
}

bool Migration::consider(const Entry* entry, TierIndex usual, const Situation& situation) {
  if (entry == nullptr || !entry->is_listed) return false;
  if (entry->moved_at != 0 && objects_.now() - entry->moved_at < kRest) return false;
  const auto is_it = [&](const Queued& queued) { return queued.move.id == entry->id; };
  if (std::ranges::any_of(queue_, is_it)) return false;
  const TierIndex to = agent_.choose(observe(*entry, situation), usual, situation);
  if (to == entry->tier) {
    reward_.watch(*entry, to, situation);
    return false;
  }
  if (entry->size_bytes > situation.tiers[to].capacity_bytes) return false;
  queue_.push_back({.move = {entry->id, to}, .from = entry->tier, .queued_at = objects_.now()});
  return true;
}

bool Migration::look_at_missed(const Situation& situation) {
  const Entry* entry = objects_.find(missed_.back());
  missed_.pop_back();
  if (entry == nullptr || entry->tier == 0 || entry->was_written_last) return false;
  const TierState& pool = situation.tiers[0];
  const bool is_reused = entry->gap != 0 && entry->gap < reward_.horizon();
  const bool is_wanted = room_bin(pool, entry->size_bytes) > kSpareRoomBin + 1 ||
                         (is_reused && entry->size_bytes <= pool.capacity_bytes / 8);
  return consider(entry, is_wanted ? 0 : entry->tier, situation);
}

bool Migration::look_for_room(const Situation& situation) {
  for (TierIndex tier = 0; tier + 1U < situation.tiers.size(); ++tier) {
    const int room = room_bin(situation.tiers[tier]);
    if (room == kRoomBins - 1) continue;
    auto below = static_cast<TierIndex>(tier + 1);
    while (below < situation.tiers.size() && situation.tiers[below].capacity_bytes == 0)
      ++below;
    if (below == situation.tiers.size()) break;
    const TierIndex usual = room < kSpareRoomBin ? below : tier;
    if (consider(least_valued(tier, situation), usual, situation)) return true;
  }
  return false;
}

std::optional<Move> Migration::start(const std::deque<Queued>::iterator& queued,
                                     const Situation& situation) {
  const Queued taken = *queued;
  queue_.erase(queued);
  Entry* entry = objects_.find(taken.move.id);
  if (entry == nullptr || !entry->is_listed || entry->tier != taken.from) return std::nullopt;
  reward_.watch(*entry, taken.move.to, situation);
  entry->moved_at = objects_.now();
  return taken.move;
}

}  // namespace nearstore::harmonia
