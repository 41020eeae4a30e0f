#include "binding/statistics.h"

#include "binding/conversions.h"

namespace nearstore::binding {
namespace {

double ratio(double part, double whole) { return whole == 0 ? 0 : part / whole; }

Napi::Object describe_latency(Napi::Env env, const Histogram& histogram) {
  Napi::Object latency = Napi::Object::New(env);
  for (const auto& [name, quantile] :
       {std::pair{"p50Us", 0.5}, {"p90Us", 0.9}, {"p99Us", 0.99}, {"p999Us", 0.999}}) {
    latency[name] = ratio(histogram.quantile_ns(quantile), kNsPerUs);
  }
  latency["maxUs"] = ratio(histogram.max_ns(), kNsPerUs);
  return latency;
}

Napi::Object describe_lane(Napi::Env env, const LaneStats& stats) {
  const Tally& recent = stats.reading.recent;
  const double seconds = ratio(stats.recent_span_ns, kNsPerSecond);
  Napi::Object lane = Napi::Object::New(env);
  lane["threads"] = stats.threads;
  lane["queueLength"] = stats.queue_length;
  lane["meanSizeBytes"] = ratio(recent.bytes, recent.requests);
  lane["writeRatio"] = ratio(recent.writes, recent.requests);
  lane["requestsPerSecond"] = ratio(recent.requests, seconds);
  lane["bytesPerSecond"] = ratio(recent.bytes, seconds);
  lane["latency"] = describe_latency(env, stats.reading.recent_latency);
  lane["totalRequests"] = stats.reading.total.requests;
  lane["totalBytes"] = stats.reading.total.bytes;
  return lane;
}

Napi::Object describe_store(Napi::Env env, const Store& store) {
  Napi::Object stats = Napi::Object::New(env);
  stats["keys"] = store.accounts.key_count();
  stats["usedBytes"] = store.accounts.used_bytes();
  stats["capacityBytes"] = store.accounts.capacity_bytes();
  stats["segments"] = store.pool.segments.all().size();
  stats["freeSegments"] = store.pool.free_segments.count();
  stats["collectedSegments"] = store.counters.collected_segments.load();
  stats["relocatedBytes"] = store.counters.relocated_bytes.load();
  stats["expiredKeys"] = store.counters.expired_keys.load();
  const MediaHealth& health = store.pool.health;
  stats["failure"] = health.has_failed() ? Napi::String::New(env, health.failure()) : env.Null();
  return stats;
}

}  // namespace

Napi::Value describe_storage(Runtime& runtime, const Napi::CallbackInfo& call) {
  Napi::Object storage = Napi::Object::New(call.Env());
  storage["poolFile"] = runtime.directory.pool_path();
  storage["poolSizeBytes"] = runtime.directory.media().size_bytes();
  storage["media"] = name_of(runtime.directory.media_kind());
  storage["durability"] = name_of(runtime.engine.store().options.durability);
  storage["isMemoryBacked"] = runtime.directory.is_memory_backed();
  return storage;
}

Napi::Value describe_statistics(Runtime& runtime, const Napi::CallbackInfo& call) {
  const Napi::Env env = call.Env();
  Napi::Object lanes = Napi::Object::New(env);
  lanes["interactive"] = describe_lane(env, runtime.engine.lane(LaneId::kInteractive).stats());
  lanes["batch"] = describe_lane(env, runtime.engine.lane(LaneId::kBatch).stats());
  Napi::Object stats = Napi::Object::New(env);
  stats["lanes"] = lanes;
  stats["store"] = describe_store(env, runtime.engine.store());
  stats["connections"] = runtime.server.connection_count();
  return stats;
}

}  // namespace nearstore::binding
