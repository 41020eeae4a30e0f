#include "binding/runtime/tiering.h"

#include <filesystem>

#include "binding/runtime/conversions.h"

namespace nearstore::binding {
namespace {

Napi::Object describe_traffic(Napi::Env env, const Migrator::Traffic& traffic, uint64_t hits) {
  Napi::Object stats = Napi::Object::New(env);
  stats["hits"] = hits;
  stats["movesIn"] = traffic.moves_in.load();
  stats["movesOut"] = traffic.moves_out.load();
  stats["bytesIn"] = traffic.bytes_in.load();
  stats["bytesOut"] = traffic.bytes_out.load();
  return stats;
}

Napi::Value describe_failure(Napi::Env env, const MediaHealth& health) {
  return health.has_failed() ? Napi::String::New(env, health.failure()) : env.Null();
}

}  // namespace

TieringOptions to_tiering(const Napi::Object& options) {
  TieringOptions tiering{.policy = to_text(options["tieringPolicy"]),
                         .reopens_last = options.Get("reopensLastTiers").ToBoolean()};
  for_each_in(options["tiers"], [&](const Napi::Value& each) {
    const auto tier = each.As<Napi::Object>();
    tiering.tiers.push_back({to_text(tier["directory"]), to_count(tier["sizeBytes"])});
  });
  return tiering;
}

Napi::Value describe_tiers(Runtime& runtime, const Napi::CallbackInfo& call) {
  const Napi::Env env = call.Env();
  Napi::Array tiers = Napi::Array::New(env);
  const Migrator* migrator = runtime.engine.migrator();
  if (migrator == nullptr) return tiers;
  Store& store = runtime.engine.store();
  const AccessLog::Totals totals = store.tiers.accesses.totals();
  const auto amplification = [&](uint64_t written_bytes) {
    return totals.written_bytes == 0 ? 0
                                     : static_cast<double>(written_bytes) / totals.written_bytes;
  };

  Napi::Object pool = describe_traffic(env, migrator->traffic(0), totals.hits[0]);
  pool["directory"] = std::filesystem::path(runtime.directory.pool_path()).parent_path().string();
  pool["capacityBytes"] = store.accounts.capacity_bytes();
  pool["usedBytes"] = store.accounts.used_bytes();
  pool["writeAmplification"] = amplification(totals.written_bytes + migrator->traffic(0).bytes_in +
                                             store.counters.relocated_bytes);
  pool["failure"] = describe_failure(env, store.pool.health);
  tiers[0U] = pool;
  for (const auto& tier : store.tiers.slower()) {
    const TierIndex index = tier->settings.index;
    Napi::Object stats = describe_traffic(env, migrator->traffic(index), totals.hits[index]);
    stats["directory"] = tier->settings.directory;
    stats["capacityBytes"] = tier->settings.capacity_bytes;
    stats["usedBytes"] = tier->used_bytes();
    stats["values"] = tier->value_count();
    stats["damagedValues"] = tier->damaged_count();
    stats["readLatencyUs"] = (tier->read_ns.value() + tier->queue_ns.value()) / kNsPerUs;
    stats["writeAmplification"] = amplification(tier->written_bytes);
    stats["failure"] = describe_failure(env, tier->health);
    tiers[uint32_t{index}] = stats;
  }
  return tiers;
}

}  // namespace nearstore::binding
