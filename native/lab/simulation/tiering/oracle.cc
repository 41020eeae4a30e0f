#include "lab/simulation/tiering/oracle.h"

#include <cmath>
#include <limits>
#include <utility>

#include "lab/simulation/tiering/object_ids.h"

namespace nearstore {
namespace {

constexpr uint64_t kNever = std::numeric_limits<uint64_t>::max();
constexpr double kShelvesPerDoubling = 2;

int shelf_of(const Object& object) {
  return static_cast<int>(kShelvesPerDoubling * std::log2(object.size_bytes + 1));
}

}  // namespace

OraclePolicy::OraclePolicy(const TieringScenario& scenario) : tiers_(scenario.tiers) {
  struct History {
    Turn last = kNever;
    bool is_deleted = false;
  };
  std::vector<History> histories;
  for (const TraceEntry& entry : scenario.trace) {
    if (entry.key >= histories.size()) histories.resize(size_t{entry.key} + 1);
    History& history = histories[entry.key];
    if (entry.op != TraceOp::kGet) history = {kNever, entry.op == TraceOp::kDelete};
    if (history.is_deleted) continue;
    if (history.last != kNever) next_reads_[history.last] = next_reads_.size();
    history.last = next_reads_.size();
    next_reads_.push_back(kNever);
  }
  known_.resize(histories.size());
}

void OraclePolicy::on_request(const Request& request, const Situation& situation) {
  const Object& object = request.object;
  unshelve(object.id);
  const Turn next_read = next_reads_.at(turn_++);
  known_[key_of_id(object.id)].next_read = next_read;
  on_located(object, situation);
  if (object.tier != 0 && next_read != kNever) promotion_ = Move{object.id, 0};
}

void OraclePolicy::on_located(const Object& object, const Situation& /*situation*/) {
  unshelve(object.id);
  Known& known = known_[key_of_id(object.id)];
  known.object = object;
  shelves_[object.tier][shelf_of(object)].emplace(known.next_read, object.id);
}

void OraclePolicy::on_removed(ObjectId id) { unshelve(id); }

void OraclePolicy::unshelve(ObjectId id) {
  const Known& known = known_[key_of_id(id)];
  shelves_[known.object.tier][shelf_of(known.object)].erase({known.next_read, id});
}

std::optional<ObjectId> OraclePolicy::evict(TierIndex tier, const Situation& /*situation*/) {
  std::optional<ObjectId> victim;
  double least_worth = std::numeric_limits<double>::infinity();
  for (const auto& [size_class, shelf] : shelves_[tier]) {
    if (shelf.empty()) continue;
    const auto [next_read, id] = *shelf.rbegin();
    const uint64_t size_bytes = known_[key_of_id(id)].object.size_bytes;
    const double saved_ns = tiers_[tier + 1].speed.service_ns(false, size_bytes) -
                            tiers_[tier].speed.service_ns(false, size_bytes);
    const double worth = saved_ns / (size_bytes + 1.0) / (next_read - turn_ + 1.0);
    if (worth >= least_worth) continue;
    least_worth = worth;
    victim = id;
  }
  if (victim) unshelve(*victim);
  return victim;
}

std::optional<Move> OraclePolicy::next_move(const Situation& /*situation*/, bool /*is_idle*/) {
  return std::exchange(promotion_, std::nullopt);
}

}  // namespace nearstore
