#include "lab/simulation/tiering/modelled_tiers.h"

#include "lab/simulation/tiering/object_ids.h"

namespace nearstore {
namespace {

// Of a policy that keeps naming objects which are not on the tier.
constexpr int kMaxWrongVictims = 64;

}  // namespace

ModelledTiers::ModelledTiers(const TieringScenario& scenario, TieringPolicy& policy, uint64_t seed,
                             bool are_moves_free)
    : policy_(policy),
      are_moves_free_(are_moves_free),
      slowest_(static_cast<TierIndex>(scenario.tiers.size() - 1)) {
  for (const TierModel& tier : scenario.tiers) {
    devices_.emplace_back(tier.speed);
    states_.push_back({.capacity_bytes = tier.capacity_bytes});
  }
  for (const TraceEntry& entry : scenario.trace) {
    while (residents_.size() <= entry.key) {
      const ObjectId id = id_of_key(static_cast<uint32_t>(residents_.size()), seed);
      residents_.push_back({{id, 0, slowest_}});
    }
  }
  find_initial_objects(scenario.trace);
}

void ModelledTiers::find_initial_objects(const std::vector<TraceEntry>& trace) {
  std::vector<bool> is_seen(residents_.size());
  std::vector<Object> found;
  for (const TraceEntry& entry : trace) {
    if (!is_seen[entry.key] && entry.op == TraceOp::kGet) {
      Resident& resident = residents_[entry.key];
      resident.object.size_bytes = entry.size_bytes;
      put_down(resident, slowest_);
      found.push_back(resident.object);
    }
    is_seen[entry.key] = true;
  }
  // The order of the trace would tell the policy what is read next.
  std::ranges::sort(found, {}, &Object::id);
  for (const Object& object : found)
    policy_.on_located(object, situation(0));
}

std::optional<Request> ModelledTiers::read(uint32_t key, double now_ns) {
  const Resident& resident = residents_[key];
  if (!resident.is_present) return std::nullopt;
  const Object& object = resident.object;
  const double done_ns =
      serve(object.tier, {false, object.size_bytes, resident.arrives_ns}, now_ns);
  const Request request{object, false, done_ns - now_ns};
  policy_.on_request(request, situation(now_ns));
  return request;
}

Request ModelledTiers::write(uint32_t key, uint64_t size_bytes, double now_ns) {
  Resident& resident = residents_[key];
  const Object changed{resident.object.id, size_bytes,
                       resident.is_present ? resident.object.tier : slowest_};
  const TierIndex wanted = policy_.place(changed, situation(now_ns));
  lift(resident);
  resident.object = changed;
  const Room room = find_room(changed, wanted, now_ns);
  put_down(resident, room.tier);
  resident.arrives_ns = serve(room.tier, {true, size_bytes, room.ready_ns}, now_ns);
  const Request request{resident.object, true, resident.arrives_ns - now_ns};
  policy_.on_request(request, situation(now_ns));
  shed_excess(room.tier, now_ns);
  return request;
}

void ModelledTiers::remove(uint32_t key) {
  Resident& resident = residents_[key];
  if (!resident.is_present) return;
  lift(resident);
  policy_.on_removed(resident.object.id);
}

std::optional<double> ModelledTiers::move(const Move& move, double now_ns) {
  Resident* resident = find(move.id);
  if (resident == nullptr) return std::nullopt;
  const Object& object = resident->object;
  const TierIndex to = first_to_hold(object.size_bytes, move.to);
  if (to != object.tier) return relocate(*resident, to, now_ns);
  policy_.on_located(object, situation(now_ns));
  return std::nullopt;
}

double ModelledTiers::idle_at_ns() const {
  return std::ranges::max(devices_, {}, &DeviceQueue::free_at_ns).free_at_ns();
}

ModelledTiers::Resident* ModelledTiers::find(ObjectId id) {
  if (key_of_id(id) >= residents_.size()) return nullptr;
  Resident& resident = residents_[key_of_id(id)];
  return resident.is_present && resident.object.id == id ? &resident : nullptr;
}

void ModelledTiers::lift(Resident& resident) {
  if (resident.is_present) states_[resident.object.tier].used_bytes -= resident.object.size_bytes;
  resident.is_present = false;
}

void ModelledTiers::put_down(Resident& resident, TierIndex tier) {
  resident.object.tier = tier;
  resident.is_present = true;
  states_[tier].used_bytes += resident.object.size_bytes;
}

TierIndex ModelledTiers::first_to_hold(uint64_t size_bytes, TierIndex wanted) const {
  TierIndex tier = std::min(wanted, slowest_);
  while (tier < slowest_ && size_bytes > states_[tier].capacity_bytes)
    ++tier;
  return tier;
}

ModelledTiers::Room ModelledTiers::find_room(const Object& object, TierIndex wanted,
                                             double now_ns) {
  const TierIndex tier = first_to_hold(object.size_bytes, wanted);
  if (tier == slowest_ || are_moves_free_) return {tier, now_ns};
  if (const auto ready_ns = make_room(tier, object, now_ns)) return {tier, *ready_ns};
  return find_room(object, tier + 1, now_ns);
}

std::optional<double> ModelledTiers::make_room(TierIndex tier, const Object& object,
                                               double now_ns) {
  double ready_ns = now_ns;
  int wrong_victims = 0;
  while (states_[tier].used_bytes + object.size_bytes > states_[tier].capacity_bytes) {
    const std::optional<ObjectId> id = policy_.evict(tier, situation(now_ns));
    if (!id || wrong_victims == kMaxWrongVictims) return std::nullopt;
    Resident* victim = find(*id);
    if (victim != nullptr && victim->object.tier == tier) {
      ready_ns = std::max(ready_ns, relocate(*victim, tier + 1, now_ns));
    } else {
      ++wrong_victims;
      if (victim != nullptr) policy_.on_located(victim->object, situation(now_ns));
    }
  }
  return ready_ns;
}

double ModelledTiers::relocate(Resident& resident, TierIndex wanted, double now_ns) {
  const Object before = resident.object;
  lift(resident);
  const Room room = find_room(before, wanted, now_ns);
  put_down(resident, room.tier);
  double done_ns = room.ready_ns;
  if (room.tier != before.tier) {
    bytes_migrated_ += before.size_bytes;
    if (!are_moves_free_) {
      const uint64_t size_bytes = before.size_bytes;
      const double read_ns = serve(before.tier, {false, size_bytes, resident.arrives_ns}, now_ns);
      done_ns = serve(room.tier, {true, size_bytes, std::max(read_ns, room.ready_ns)}, now_ns);
      resident.arrives_ns = done_ns;
    }
  }
  policy_.on_located(resident.object, situation(now_ns));
  shed_excess(room.tier, now_ns);
  return done_ns;
}

void ModelledTiers::shed_excess(TierIndex tier, double now_ns) {
  if (are_moves_free_ && tier != slowest_) make_room(tier, Object{}, now_ns);
}

double ModelledTiers::serve(TierIndex tier, const Transfer& transfer, double now_ns) {
  Transfer due = transfer;
  due.ready_ns = std::max(transfer.ready_ns, now_ns);
  return devices_[tier].serve(due, now_ns, states_[tier]);
}

}  // namespace nearstore
