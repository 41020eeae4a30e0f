#include "lab/simulation/tiering/tiering_simulation.h"

#include <stdexcept>
#include <utility>

#include "lab/simulation/tiering/oracle.h"
#include "policy/tiering/catalog.h"

namespace nearstore {
namespace {

// A declined move takes no time, so nothing else would end a run of them.
constexpr int kMaxDeclinedInAGap = 64;

void check(const TieringScenario& scenario) {
  const auto require = [](bool holds, const char* message) {
    if (!holds) throw std::invalid_argument(message);
  };
  require(scenario.tiers.size() >= 2 && scenario.tiers.size() <= kMaxTiers,
          "a simulation takes two to four devices");
  require(scenario.max_outstanding > 0, "at least one request must be let in at a time");
  for (const auto& [speed, capacity_bytes] : scenario.tiers) {
    require(speed.read_bytes_per_ns > 0 && speed.write_bytes_per_ns > 0,
            "a device's bandwidth must be above zero");
    require(speed.read_latency_ns >= 0 && speed.write_latency_ns >= 0,
            "a device's latency must be zero or more");
  }
  double last_ns = 0;
  for (const TraceEntry& entry : scenario.trace) {
    require(entry.time_ns >= last_ns && std::isfinite(entry.time_ns),
            "the times of a trace must be finite, and rise from zero");
    require(entry.op <= TraceOp::kDelete, "a request must be a get, a put or a delete");
    last_ns = entry.time_ns;
  }
}

}  // namespace

std::unique_ptr<TieringSimulation> TieringSimulation::open(TieringScenario scenario,
                                                           std::string_view policy, uint64_t seed) {
  check(scenario);
  std::unique_ptr<TieringPolicy> made;
  if (policy == "oracle") {
    made = std::make_unique<OraclePolicy>(scenario);
  } else if (policy == "fast-only") {
    // Everything starts on the slowest tier, which is then the only one, and the fastest device.
    scenario.tiers.resize(1);
    made = make_tiering_policy("lru", 1, seed);
  } else {
    made = make_tiering_policy(policy, scenario.tiers.size(), seed);
  }
  return std::make_unique<TieringSimulation>(std::move(scenario), std::move(made), seed,
                                             policy == "oracle");
}

TieringSimulation::TieringSimulation(TieringScenario scenario,
                                     std::unique_ptr<TieringPolicy> policy, uint64_t seed,
                                     bool are_moves_free)
    : scenario_(std::move(scenario)),
      policy_(std::move(policy)),
      tiers_(scenario_, *policy_, seed, are_moves_free) {}

bool TieringSimulation::advance(size_t entries) {
  for (; entries > 0 && next_entry_ < scenario_.trace.size(); --entries, ++next_entry_) {
    const TraceEntry& entry = scenario_.trace[next_entry_];
    const double arrival_ns = admit(entry);
    migrate_until(arrival_ns);
    now_ns_ = arrival_ns;
    const std::optional<Request> request = serve(entry);
    const bool is_warming_up = next_entry_ < scenario_.warm_up_entries;
    if (is_warming_up) migrated_in_warm_up_bytes_ = tiers_.bytes_migrated();
    if (!request) continue;
    answers_due_ns_.push(now_ns_ + request->latency_ns);
    stretch_.add(*request);
    if (!is_warming_up) tally_.add(*request);
  }
  return next_entry_ < scenario_.trace.size();
}

double TieringSimulation::admit(const TraceEntry& entry) {
  const double due_ns = std::max(now_ns_, entry.time_ns + held_back_ns_);
  while (!answers_due_ns_.empty() && answers_due_ns_.top() <= due_ns)
    answers_due_ns_.pop();
  if (answers_due_ns_.size() < scenario_.max_outstanding) return due_ns;
  const double arrival_ns = answers_due_ns_.top();
  answers_due_ns_.pop();
  held_back_ns_ += arrival_ns - due_ns;
  return arrival_ns;
}

// One move at a time, as the sidecar's one migrator makes them.
void TieringSimulation::migrate_until(double end_ns) {
  double time_ns = std::max(now_ns_, migrator_free_ns_);
  for (int declined = 0; time_ns <= end_ns && declined < kMaxDeclinedInAGap;) {
    const double idle_at_ns = tiers_.idle_at_ns();
    const bool is_idle = idle_at_ns <= time_ns && time_ns < end_ns;
    const std::optional<Move> move = policy_->next_move(tiers_.situation(time_ns), is_idle);
    if (!move) {
      if (idle_at_ns <= time_ns) return;
      time_ns = idle_at_ns;
    } else if (const std::optional<double> done_ns = tiers_.move(*move, time_ns)) {
      time_ns = migrator_free_ns_ = *done_ns;
    } else {
      ++declined;
    }
  }
}

std::optional<Request> TieringSimulation::serve(const TraceEntry& entry) {
  if (entry.op == TraceOp::kGet) return tiers_.read(entry.key, now_ns_);
  if (entry.op == TraceOp::kPut) return tiers_.write(entry.key, entry.size_bytes, now_ns_);
  tiers_.remove(entry.key);
  return std::nullopt;
}

TieringMetrics TieringSimulation::metrics() {
  return tally_.metrics(tiers_.bytes_migrated() - migrated_in_warm_up_bytes_);
}

TieringMetrics TieringSimulation::take_stretch() {
  const uint64_t migrated_bytes = tiers_.bytes_migrated();
  const uint64_t before_bytes = std::exchange(migrated_before_stretch_bytes_, migrated_bytes);
  return std::exchange(stretch_, {}).metrics(migrated_bytes - before_bytes);
}

}  // namespace nearstore
