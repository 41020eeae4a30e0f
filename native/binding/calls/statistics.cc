#include "binding/calls/statistics.h"

#include "binding/runtime/conversions.h"
#include "engine/free_space.h"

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

Napi::Object describe_traffic(Napi::Env env, const MeterReading& reading, int64_t span_ns) {
  const Tally& recent = reading.recent;
  const double seconds = ratio(span_ns, kNsPerSecond);
  Napi::Object traffic = Napi::Object::New(env);
  traffic["meanSizeBytes"] = ratio(recent.bytes, recent.requests);
  traffic["writeRatio"] = ratio(recent.writes, recent.requests);
  traffic["requestsPerSecond"] = ratio(recent.requests, seconds);
  traffic["bytesPerSecond"] = ratio(recent.bytes, seconds);
  traffic["latency"] = describe_latency(env, reading.recent_latency);
  traffic["totalRequests"] = reading.total.requests;
  traffic["totalBytes"] = reading.total.bytes;
  return traffic;
}

Napi::Object describe_lane(Napi::Env env, const LaneStats& stats) {
  Napi::Object lane = describe_traffic(env, stats.reading, stats.recent_span_ns);
  lane["threads"] = stats.threads;
  lane["queueLength"] = stats.queue_length;
  return lane;
}

Napi::Object describe_tenant(Napi::Env env, const Tenant& tenant) {
  const int64_t now_ns = monotonic_ns();
  Napi::Object lanes = Napi::Object::New(env);
  for (const LaneId lane : {LaneId::kInteractive, LaneId::kBatch}) {
    lanes[name_of(lane)] =
        describe_traffic(env, tenant.flow(lane).meter.read(now_ns), Meter::recent_span_ns(now_ns));
  }
  Napi::Object stats = Napi::Object::New(env);
  stats["lanes"] = lanes;
  stats["keys"] = tenant.used_keys();
  stats["usedBytes"] = tenant.used_bytes();
  stats["connections"] = tenant.connection_count();
  stats["slowRequests"] = tenant.flow(LaneId::kInteractive).meter.latency_totals().slow_requests;
  Napi::Object refusals = Napi::Object::New(env);
  for (size_t index = 0; index < kCountedRefusals.size(); ++index)
    refusals[name_of(kCountedRefusals[index])] = tenant.refusal_counts[index].load();
  stats["refusals"] = refusals;
  return stats;
}

Napi::Object describe_tenants(Napi::Env env, Tenants& tenants) {
  Napi::Object by_name = Napi::Object::New(env);
  for (const Tenant* tenant : tenants.all()) {
    // Assigning would not do for a tenant named __proto__.
    by_name.DefineProperty(
        Napi::PropertyDescriptor::Value(Napi::Name(Napi::String::New(env, tenant->name())),
                                        describe_tenant(env, *tenant), napi_default_jsproperty));
  }
  return by_name;
}

Napi::Object describe_store(Napi::Env env, Engine& engine) {
  const Store& store = engine.store();
  Napi::Object stats = describe_space(env, engine);
  stats["keys"] = store.accounts.key_count();
  stats["segments"] = store.pool.segments.all().size();
  stats["freeSegments"] = store.pool.free_segments.count();
  stats["collectedSegments"] = store.counters.collected_segments.load();
  stats["relocatedBytes"] = store.counters.relocated_bytes.load();
  stats["gcPolicy"] = store.options.gc_policy;
  stats["forcedSlices"] = store.counters.forced_slices.load();
  const uint64_t written_bytes = store.logs.written_bytes();
  stats["writtenBytes"] = written_bytes;
  stats["writeAmplification"] =
      1 + ratio(store.logs.collector_log().appended_bytes(), written_bytes);
  stats["expiredKeys"] = store.counters.expired_keys.load();
  stats["damagedReads"] = Refusal::damage_count.load();
  stats["mendedBits"] = store.pool.segments.bit_corrector().count();
  const MediaHealth& health = store.pool.health;
  stats["failure"] = health.has_failed() ? Napi::String::New(env, health.failure()) : env.Null();
  return stats;
}

}  // namespace

Napi::Object describe_space(Napi::Env env, Engine& engine) {
  const Accounts& accounts = engine.store().accounts;
  Napi::Object space = Napi::Object::New(env);
  space["usedBytes"] = accounts.used_bytes();
  space["capacityBytes"] = accounts.capacity_bytes();
  space["freeBytes"] = free_space_bytes(engine);
  space["reserveBytes"] = accounts.reserve().bytes;
  space["smallHoldingBytes"] = accounts.reserve().small_holding_bytes;
  return space;
}

Napi::Value describe_storage(Runtime& runtime, const Napi::CallbackInfo& call) {
  Napi::Object storage = Napi::Object::New(call.Env());
  storage["poolFile"] = runtime.directory.pool_path();
  storage["poolSizeBytes"] = runtime.directory.media().size_bytes();
  storage["media"] = name_of(runtime.directory.media_kind());
  storage["durability"] = name_of(runtime.engine.store().options.durability);
  storage["isMemoryBacked"] = runtime.directory.is_memory_backed();
  return storage;
}

Napi::Object describe_totals(Napi::Env env, const LatencyTotals& totals) {
  const auto to_number = [env](auto number) { return Napi::Value::From(env, number); };
  Napi::Object described = Napi::Object::New(env);
  described["boundsUs"] = to_array(env, LatencyTotals::kBoundsUs, to_number);
  described["counts"] = to_array(env, totals.counts, to_number);
  described["sumNs"] = totals.sum_ns;
  return described;
}

Napi::Value describe_latency_totals(Runtime& runtime, const Napi::CallbackInfo& call) {
  Tenant& tenant = runtime.engine.tenants().named(to_text(call[0]));
  return describe_totals(call.Env(), tenant.flow(to_lane(call[1])).meter.latency_totals());
}

Napi::Value describe_statistics(Runtime& runtime, const Napi::CallbackInfo& call) {
  const Napi::Env env = call.Env();
  Napi::Object lanes = Napi::Object::New(env);
  for (const LaneId lane : {LaneId::kInteractive, LaneId::kBatch}) {
    lanes[name_of(lane)] = describe_lane(env, runtime.engine.lane(lane).stats());
  }
  Napi::Object stats = Napi::Object::New(env);
  stats["lanes"] = lanes;
  stats["tenants"] = describe_tenants(env, runtime.engine.tenants());
  stats["store"] = describe_store(env, runtime.engine);
  stats["connections"] = runtime.server.connection_count();
  return stats;
}

}  // namespace nearstore::binding
