#include "store/migration/migrator.h"

namespace nearstore {
namespace {

// A tier over its budget is brought this far below, so that one sync serves many values.
constexpr double kRelievedRatio = 0.97;
// Promotions may overdraw the pool's budget by this much, which evictions then mend.
constexpr double kOverdraftRatio = 1.08;
// What a tier that is being drained may fill the pool to, if no other takes its values.
constexpr double kLastResortRatio = 1.25;
constexpr int kMaxFailuresInARow = 16;
constexpr int kEvictionsPerStep = 4096;
constexpr int kAdvisedMovesPerStep = 64;
constexpr int64_t kRestNs = 100 * kNsPerMs;
constexpr int64_t kDoubtIntervalNs = 30 * kNsPerSecond;
// Uploads that fill the pool can move out once they are whole, so writers wait for live ones.
constexpr int64_t kLiveTransferNs = kNsPerSecond;
constexpr int64_t kMaxBlockedNs = 10 * kNsPerSecond;

}  // namespace

Migrator::Migrator(Store& store, std::unique_ptr<TieringPolicy> policy, std::function<void()> pause,
                   std::function<void()> check_in)
    : store_(store),
      advisor_(store, std::move(policy)),
      mover_(store,
             {std::move(pause), std::move(check_in), std::bind_front(&Migrator::note_move, this),
              std::bind_front(&Migrator::correct, this)}) {
  store.tiers.room.announce(true);
}

bool Migrator::step() {
  store_.pool.health.check();
  const uint64_t moves_before = move_count_;
  const uint64_t evictions_before = traffic_[0].moves_out;
  const bool is_room_wanted = store_.tiers.room.is_wanted();
  const Advisor::News news = advisor_.catch_up();
  needs_inventory_ |= news.has_lost_writes;
  const bool has_counted = scan_inventory();
  bool has_reclaimed = reclaim();
  // Also when writers wait: the policy takes these to be gone, and will not offer them.
  follow_placements();
  // From the slowest up, so that each has room for what comes from above.
  for (TierIndex tier = store_.tiers.count(); tier-- > 0;) {
    relieve(tier, tier == 0 && is_room_wanted);
    mover_.finish();
    has_reclaimed |= reclaim();
  }
  if (advisor_.used_bytes(0) <= advisor_.budget_bytes(0)) is_pool_stuck_ = false;
  if (!is_room_wanted) {
    follow_advice(!news.has_accesses);
    mover_.finish();
  }
  answer_writers(is_room_wanted, traffic_[0].moves_out > evictions_before);
  return news.has_accesses || has_counted || has_reclaimed || move_count_ > moves_before;
}

bool Migrator::reclaim() {
  bool has_reclaimed = false;
  for (const auto& tier : store_.tiers.slower())
    has_reclaimed |=
        tier->reclaim([&] { store_.logs.sync_replacements(); }, store_.options.stall_limit_ns);
  if (has_reclaimed) rests_until_ns_ = {};
  return has_reclaimed;
}

bool Migrator::scan_inventory() {
  if (!inventory_scan_ && !std::exchange(needs_inventory_, false)) return false;
  if (!inventory_scan_) inventory_scan_.emplace(store_);
  if (!inventory_scan_->step([&](const Object& object) { advisor_.note_location(object); }))
    inventory_scan_.reset();
  return true;
}

void Migrator::relieve(TierIndex tier, bool is_pressed) {
  const uint64_t budget_bytes = advisor_.budget_bytes(tier);
  const bool is_resting = monotonic_ns() < rests_until_ns_[tier];
  if (!is_pressed && (is_resting || advisor_.used_bytes(tier) <= budget_bytes)) return;
  const double goal_bytes = is_pressed ? 0 : kRelievedRatio * budget_bytes;
  // These go back to the policy only afterwards, or it might offer the same one again and again.
  std::vector<ObjectId> stuck;
  int failures = 0;
  for (int left = kEvictionsPerStep; left > 0 && !mover_.is_batch_full(); --left) {
    if (advisor_.used_bytes(tier) <= goal_bytes + mover_.leaving_bytes(tier)) break;
    const std::optional<ObjectId> id = advisor_.evict(tier);
    if (!id) {
      if (tier == 0) judge_pool();
      // The policy may have lost sight of some. Small values alone can fill the pool, though.
      const bool is_odd = (is_pressed || tier > 0) && mover_.leaving_bytes(tier) == 0;
      if (is_odd && stuck.empty() && monotonic_ns() >= next_doubt_ns_) {
        next_doubt_ns_ = monotonic_ns() + kDoubtIntervalNs;
        needs_inventory_ = true;
      }
      break;
    }
    const std::optional<Located> located = locate(store_, *id, tier);
    if (!located || located->object.tier != tier) {
      correct(*id);
    } else if (send_away(*located)) {
      failures = 0;
    } else {
      stuck.push_back(*id);
      if (++failures < kMaxFailuresInARow) continue;
      if (tier == 0) judge_pool();
      break;
    }
  }
  if (failures > 0) rests_until_ns_[tier] = monotonic_ns() + kRestNs;
  for (const ObjectId id : stuck)
    correct(id);
}

void Migrator::judge_pool() {
  const uint64_t used_bytes = advisor_.used_bytes(0);
  // In this order, since a transfer that ends becomes a write.
  const uint64_t passing_bytes = mover_.leaving_bytes(0) + store_.blobs.transfer_bytes();
  if (!has_unplaced_writes())
    is_pool_stuck_ = used_bytes > advisor_.budget_bytes(0) + passing_bytes;
}

bool Migrator::has_unplaced_writes() const {
  return store_.tiers.accesses.has_writes() || advisor_.has_placements() || inventory_scan_ ||
         needs_inventory_;
}

bool Migrator::send_away(const Located& located) {
  const TierIndex from = located.object.tier;
  for (TierIndex to = from + 1; to < store_.tiers.count(); ++to) {
    if (mover_.begin(located, to)) return true;
  }
  const bool must_leave =
      from > 0 && advisor_.used_bytes(from) > store_.tiers.at(from).settings.capacity_bytes;
  if (!must_leave) return false;
  for (TierIndex to = from - 1; to > 0; --to) {
    if (mover_.begin(located, to)) return true;
  }
  const uint64_t needed_bytes = advisor_.used_bytes(0) + located.object.size_bytes;
  return needed_bytes <= kLastResortRatio * advisor_.budget_bytes(0) && mover_.begin(located, 0);
}

void Migrator::follow_placements() {
  while (!mover_.is_batch_full()) {
    const std::optional<Move> placement = advisor_.take_placement();
    if (!placement) break;
    follow(*placement);
  }
  mover_.finish();
}

void Migrator::follow_advice(bool is_idle) {
  for (int left = kAdvisedMovesPerStep; left > 0 && !store_.tiers.room.is_wanted(); --left) {
    const std::optional<Move> move = advisor_.next_move(is_idle);
    if (!move) break;
    follow(*move);
  }
}

void Migrator::follow(const Move& move) {
  const std::optional<Located> located = locate(store_, move.id);
  bool is_fit = located && located->object.tier != move.to && move.to < store_.tiers.count();
  if (is_fit && move.to == 0) {
    const uint64_t needed_bytes = advisor_.used_bytes(0) + located->object.size_bytes;
    is_fit = needed_bytes <= kOverdraftRatio * advisor_.budget_bytes(0);
  }
  if (!is_fit || !mover_.begin(*located, move.to)) correct(move.id);
}

// Writers are refused only once they have tried again, and the pool is just as it was.
void Migrator::answer_writers(bool was_wanted, bool has_made_room) {
  SpaceWaiters& room = store_.tiers.room;
  const int64_t now_ns = monotonic_ns();
  if (has_made_room || now_ns > last_wanted_ns_ + kLiveTransferNs) blocked_since_ns_ = 0;
  if (has_made_room || !was_wanted) {
    if (has_made_room || (!room.is_expected() && now_ns >= refuses_until_ns_)) room.announce(true);
    return;
  }
  last_wanted_ns_ = now_ns;
  if (blocked_since_ns_ == 0) blocked_since_ns_ = now_ns;
  // In this order, since a transfer that ends becomes a write.
  const bool may_yet =
      store_.blobs.transfer_bytes(now_ns - kLiveTransferNs) > 0 || has_unplaced_writes();
  const uint64_t used_bytes = advisor_.used_bytes(0);
  const bool has_changed = std::exchange(used_when_blocked_bytes_, used_bytes) != used_bytes;
  const bool gives_up = !(may_yet || has_changed) || now_ns >= blocked_since_ns_ + kMaxBlockedNs;
  if (gives_up) refuses_until_ns_ = now_ns + kRestNs;
  room.announce(!gives_up);
}

void Migrator::correct(ObjectId id) {
  const std::optional<Located> located = locate(store_, id);
  located ? advisor_.note_location(located->object) : advisor_.note_removal(id);
}

void Migrator::note_move(const Object& object, TierIndex from) {
  ++move_count_;
  ++traffic_[from].moves_out;
  traffic_[from].bytes_out += object.size_bytes;
  ++traffic_[object.tier].moves_in;
  traffic_[object.tier].bytes_in += object.size_bytes;
  advisor_.note_location(object);
}

}  // namespace nearstore
