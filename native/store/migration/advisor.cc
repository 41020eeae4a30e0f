#include "store/migration/advisor.h"

namespace nearstore {
namespace {

constexpr double kPoolBudgetRatio = 0.75;
// Of a tier with a slower one behind it.
constexpr double kTierBudgetRatio = 0.9;
// The pool is not timed, which would cost as much as the access. These are of its order.
constexpr double kPoolAccessNs = 1000;
constexpr double kPoolNsPerByte = 0.2;
// Until a slower tier has been timed.
constexpr double kAssumedTierNs = 100'000;
constexpr double kBytesPerTierRead = 256 * kKiB;
constexpr size_t kMaxPlacements = 65536;
// So that the main thread never waits long for the policy's learning.
constexpr size_t kAccessesPerLock = 256;

}  // namespace

Advisor::Advisor(Store& store, std::unique_ptr<TieringPolicy> policy)
    : store_(store), policy_(std::move(policy)), states_(store.tiers.count()) {}

uint64_t Advisor::budget_bytes(TierIndex tier) const {
  if (tier == 0) return static_cast<uint64_t>(kPoolBudgetRatio * store_.accounts.capacity_bytes());
  const uint64_t capacity_bytes = store_.tiers.at(tier).settings.capacity_bytes;
  for (TierIndex slower = tier + 1; slower < store_.tiers.count(); ++slower) {
    if (store_.tiers.at(slower).settings.capacity_bytes > 0) {
      return static_cast<uint64_t>(kTierBudgetRatio * capacity_bytes);
    }
  }
  return capacity_bytes;
}

uint64_t Advisor::used_bytes(TierIndex tier) const {
  return tier == 0 ? store_.accounts.used_bytes() : store_.tiers.at(tier).used_bytes();
}

Situation Advisor::situation() {
  states_[0] = {budget_bytes(0), used_bytes(0), kPoolAccessNs, kPoolAccessNs, 0};
  for (const auto& tier : store_.tiers.slower()) {
    const TierIndex index = tier->settings.index;
    const double queue_ns = tier->queue_ns.value();
    const auto or_assumed = [&](double ns) { return ns > 0 ? ns : kAssumedTierNs * index; };
    states_[index] = {budget_bytes(index), used_bytes(index),
                      or_assumed(tier->read_ns.value()) + queue_ns,
                      or_assumed(tier->write_ns.value()), queue_ns};
  }
  return {monotonic_ns(), states_};
}

Advisor::News Advisor::catch_up() {
  accesses_.clear();
  const bool has_lost_writes = store_.tiers.accesses.take(accesses_);
  for (size_t start = 0; start < accesses_.size(); start += kAccessesPerLock) {
    const std::lock_guard lock(policy_mutex_);
    const Situation now = situation();
    for (size_t at = start; at < std::min(accesses_.size(), start + kAccessesPerLock); ++at)
      note(accesses_[at], now);
  }
  return {!accesses_.empty(), has_lost_writes};
}

void Advisor::note(const ValueAccess& access, const Situation& now) {
  Object object = access.object;
  const bool is_write = access.kind == ValueAccess::Kind::kWrite;
  if (access.kind != ValueAccess::Kind::kRead) placements_.erase(object.id);
  if (!is_write && access.kind != ValueAccess::Kind::kRead) return policy_->on_removed(object.id);
  if (is_write) {
    object.tier = policy_->place(object, now);
    if (object.tier >= states_.size() || placements_.size() >= kMaxPlacements) object.tier = 0;
    if (object.tier != 0) placements_[object.id] = object.tier;
  }
  const TierState& state = states_[object.tier];
  const double latency_ns = object.tier == 0
                                ? kPoolAccessNs + kPoolNsPerByte * object.size_bytes
                                : (is_write ? state.write_ns : state.read_ns) *
                                      std::max(1.0, object.size_bytes / kBytesPerTierRead);
  policy_->on_request({object, is_write, latency_ns}, now);
}

void Advisor::note_location(const Object& object) {
  const std::lock_guard lock(policy_mutex_);
  policy_->on_located(object, situation());
}

void Advisor::note_removal(ObjectId id) {
  const std::lock_guard lock(policy_mutex_);
  policy_->on_removed(id);
}

std::optional<Move> Advisor::take_placement() {
  if (placements_.empty()) return std::nullopt;
  const auto placement = placements_.extract(placements_.begin());
  return Move{placement.key(), placement.mapped()};
}

std::optional<Move> Advisor::next_move(bool is_idle) {
  const std::lock_guard lock(policy_mutex_);
  return policy_->next_move(situation(), is_idle);
}

std::optional<ObjectId> Advisor::evict(TierIndex tier) {
  const std::lock_guard lock(policy_mutex_);
  return policy_->evict(tier, situation());
}

std::vector<float> Advisor::parameters() const {
  const std::lock_guard lock(policy_mutex_);
  return policy_->parameters();
}

bool Advisor::load(std::span<const float> parameters) {
  const std::lock_guard lock(policy_mutex_);
  return policy_->load(parameters);
}

std::vector<float> Advisor::take_experience() {
  const std::lock_guard lock(policy_mutex_);
  return policy_->take_experience();
}

}  // namespace nearstore
