#include "power_loss/simulation/run.h"

#include "power_loss/simulation/audit.h"
#include "power_loss/simulation/examiner.h"
#include "store/tiers/object_id.h"

namespace nearstore::power_loss {
namespace {

constexpr int kStepsPerSeed = 200;
constexpr size_t kMaxRecentEvents = 40;

// Small segments fill within a few requests, so most seeds have those.
Shape shape_of(uint64_t seed) {
  Dice dice(seed);
  Shape shape{.device = static_cast<Device>(seed % 2),
              .durability = seed / 2 % 4 == 3 ? Durability::kProcess : Durability::kPower,
              .segment_bytes = dice.pick<uint32_t>({2048, 4096, 16384}),
              .segments = 24 + dice.below(8),
              .has_tiers = !dice.one_in(3)};
  shape.max_value_bytes = shape.segment_bytes / 3;
  if (seed % 29 == 3 || seed % 29 == 16) {
    shape.segment_bytes = seed % 29 == 3 ? kMiB : 256 * kKiB;
    shape.segments = seed % 29 == 3 ? 15 : 28;
    shape.max_value_bytes = 5 * kChunkBytes / 2;
  }
  return shape;
}

class Run {
 public:
  Run(uint64_t seed, Coverage& coverage, std::optional<Flush> omitted)
      : machine_(shape_of(seed), scramble(seed) + 1, omitted),
        scene_{machine_, Dice(scramble(seed) + 2)},
        examiner_(scene_, coverage, scramble(seed) + 3) {
    fake_time_ms = 1;
    Image empty;
    empty.keys[kClusterKey] = digest_cluster({});
    scene_.model.settle(empty);
    machine_.on_moment = [this](bool is_at_header) { examiner_.on_moment(is_at_header); };
  }

  std::optional<std::string> run() {
    int step = 0;
    const auto place = [&] {
      return "At step " + std::to_string(step) + ", " + examiner_.describe() + ":\n";
    };
    try {
      examiner_.restart();
      for (; step < kStepsPerSeed; ++step) {
        if (!survives_step()) examiner_.restart();
      }
    } catch (const Violation& violation) {
      return place() + violation.what;
    } catch (const std::exception& error) {
      return place() + error.what();
    }
    return std::nullopt;
  }

 private:
  bool survives_step() {
    try {
      serve();
      keep_house();
      if (dice().one_in(3)) ++fake_time_ms;
      if (dice().one_in(30) || scene_.model.recent.size() >= kMaxRecentEvents) checkpoint();
      scene_.activity = "between requests";
      machine_.on_moment(true);
      return true;
    } catch (const Crash&) {
      return false;
    } catch (const Refusal& refusal) {
      // Restarts leave segments nearly empty, and the collector finds none of this size short.
      if (refusal.cause() != Refusal::Cause::kOutOfSpace || machine_.shape.segment_bytes == kMiB)
        throw;
      return false;
    }
  }

  void serve() {
    const uint64_t kind = dice().below(100);
    if (kind < 2) return clients_.add_tenant();
    if (kind < 4) return clients_.change_cluster();
    if (kind < 28) return clients_.apply_shared_change();
    clients_.transact([this] {
      if (dice().one_in(4)) keep_house();
    });
  }

  void keep_house() {
    Node& node = *scene_.node;
    scene_.activity = "in expiry";
    if (dice().one_in(4)) node.sweep_expired();
    scene_.activity = "in garbage collection";
    for (uint64_t left = dice().one_in(3) ? 1 + dice().below(4) : 0; left > 0; --left)
      node.collector.step();
    // As the collector does in a pool that is fuller than these get.
    scene_.activity = "in sealing the logs";
    if (dice().one_in(100)) node.store.logs.seal_all();
    if (!node.migrator) return;
    scene_.activity = "in migration";
    if (dice().one_in(4)) node.migrator->step();
    if (dice().one_in(4)) node.mover->finish();
    const HashedKey key = node.keys.hash(name_of(dice().below(kDefaultSpace.end)));
    const auto to = static_cast<TierIndex>(dice().below(node.store.tiers.count()));
    const auto located = locate(node.store, object_id_of(node.keys, *key.shard, key.hash));
    if (located && located->object.tier != to) node.mover->begin(*located, to);
  }

  // In either mode of durability, this keeps all that was committed.
  void checkpoint() {
    const bool seals = dice().one_in(4);
    scene_.activity = seals ? "in sealing the logs" : "in a checkpoint";
    const Logs& logs = scene_.node->store.logs;
    seals ? logs.seal_all() : logs.checkpoint_all();
    const Image image = audit(scene_.node->store, true);
    scene_.model.check(image, Model::Stage::kBegun);
    scene_.model.settle(image);
  }

  Dice& dice() { return scene_.dice; }

  Machine machine_;
  Scene scene_;
  Clients clients_{scene_};
  Examiner examiner_;
};

}  // namespace

std::optional<std::string> run_seed(uint64_t seed, Coverage& coverage,
                                    std::optional<Flush> omitted) {
  return std::make_unique<Run>(seed, coverage, omitted)->run();
}

}  // namespace nearstore::power_loss
