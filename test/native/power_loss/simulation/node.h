#pragma once

#include "fixtures/stepped_store.h"
#include "power_loss/simulation/machine.h"
#include "store/metadata/tenant_names.h"
#include "store/migration/migrator.h"

namespace nearstore::power_loss {

// Sends what is used to any tier at all. It offers no evictions, since the migrator paces those by
// the real clock, and a seed would not replay.
class WanderingPolicy final : public TieringPolicy {
 public:
  explicit WanderingPolicy(uint64_t seed) : dice_(seed) {}

  TierIndex place(const Object& /*object*/, const Situation& now) override { return any_tier(now); }
  void on_request(const Request& request, const Situation& /*now*/) override {
    last_used_ = request.object.id;
  }
  void on_located(const Object& /*object*/, const Situation& /*now*/) override {}
  void on_removed(ObjectId /*id*/) override {}
  std::optional<ObjectId> evict(TierIndex /*tier*/, const Situation& /*now*/) override {
    return std::nullopt;
  }
  std::optional<Move> next_move(const Situation& now, bool /*is_idle*/) override {
    if (last_used_ == 0) return std::nullopt;
    return Move{std::exchange(last_used_, 0), any_tier(now)};
  }

 private:
  TierIndex any_tier(const Situation& now) {
    return static_cast<TierIndex>(dice_.below(now.tiers.size()));
  }

  Dice dice_;
  ObjectId last_used_ = 0;
};

// One life of a sidecar's store, from its recovery to a crash.
class Node : public SteppedStore {
 public:
  Node(Machine& machine, uint64_t seed)
      : SteppedStore(machine,
                     {.durability = machine.shape.durability,
                      .stall_limit_ns = 3600 * kNsPerSecond,
                      .now_ms = read_fake_time_ms},
                     machine.shape.segment_bytes / 3) {
    for (const auto& [name, id] : read_tenant_names(store))
      store.accounts.of(id);
    machine.attach_tiers(store);
    if (!store.tiers.is_on()) return;
    const auto pause = [this] { collector.step(); };
    migrator.emplace(store, std::make_unique<WanderingPolicy>(seed), pause, [] {});
    mover.emplace(store,
                  Mover::Hooks{pause, [] {}, [](const Object&, TierIndex) {}, [](ObjectId) {}});
    other_work = [this] { run_tier_reads(); };
  }
  ~Node() {
    store.tiers.stop_readers();
    store.pool.free_segments.set_exhausted(true);
  }

  std::optional<Migrator> migrator;
  // For moves that stay open while keys are written.
  std::optional<Mover> mover;
};

}  // namespace nearstore::power_loss
