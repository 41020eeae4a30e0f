#include "binding/calls/control.h"

#include "binding/runtime/conversions.h"

namespace nearstore::binding {
namespace {

constexpr double kMinBoost = 1e-3;
constexpr double kMaxBoost = 1e9;

Napi::Object describe(Napi::Env env, const StepReading& reading) {
  Napi::Object counts = Napi::Object::New(env);
  counts["requests"] = reading.window.tally.requests;
  counts["writes"] = reading.window.tally.writes;
  counts["bytes"] = reading.window.tally.bytes;
  counts["p99Ns"] = reading.window.latency.quantile_ns(0.99);
  counts["runningNs"] = reading.occupancy.running_ns;
  counts["waitingNs"] = reading.occupancy.waiting_ns;
  counts["heldNs"] = reading.occupancy.held_ns;
  counts["backlogNs"] = reading.occupancy.backlog_ns;
  counts["tasks"] = reading.occupancy.tasks;
  return counts;
}

}  // namespace

Napi::Value take_step(Runtime& runtime, const Napi::CallbackInfo& call) {
  const Napi::Env env = call.Env();
  Napi::Object lanes = Napi::Object::New(env);
  std::array<StepReading, kLaneCount> totals;
  Napi::Array tenants = Napi::Array::New(env);
  for (const Tenant* tenant : runtime.engine.tenants().all()) {
    const std::array readings{tenant->flow(LaneId::kInteractive).take_step(),
                              tenant->flow(LaneId::kBatch).take_step()};
    if (readings[0].is_empty() && readings[1].is_empty()) continue;
    Napi::Object entry = Napi::Object::New(env);
    entry["name"] = tenant->name();
    for (const LaneId lane : {LaneId::kInteractive, LaneId::kBatch}) {
      const auto index = static_cast<size_t>(lane);
      entry[name_of(lane)] = describe(env, readings[index]);
      totals[index].window.merge(readings[index].window);
      totals[index].occupancy.tasks += readings[index].occupancy.tasks;
    }
    tenants[tenants.Length()] = entry;
  }
  for (const LaneId lane : {LaneId::kInteractive, LaneId::kBatch}) {
    StepReading& total = totals[static_cast<size_t>(lane)];
    const int64_t tasks = total.occupancy.tasks;
    total.occupancy = runtime.engine.lane(lane).take_occupancy();
    total.occupancy.tasks = tasks;
    lanes[name_of(lane)] = describe(env, total);
  }
  Napi::Object step = Napi::Object::New(env);
  step["lanes"] = lanes;
  step["tenants"] = tenants;
  return step;
}

Napi::Value boost_tenants(Runtime& runtime, const Napi::CallbackInfo& call) {
  std::map<std::string, Napi::Object> boosts;
  for_each_in(call[0], [&](const Napi::Value& each) {
    const auto entry = each.As<Napi::Array>();
    boosts.emplace(to_text(entry.Get(0U)), entry.Get(1U).As<Napi::Object>());
  });
  for (const Tenant* tenant : runtime.engine.tenants().all()) {
    const auto listed = boosts.find(tenant->name());
    for (const LaneId lane : {LaneId::kInteractive, LaneId::kBatch}) {
      const double boost =
          listed == boosts.end() ? 1 : to_double(listed->second.Get(name_of(lane)));
      tenant->flow(lane).boost = std::isnan(boost) ? 1 : std::clamp(boost, kMinBoost, kMaxBoost);
    }
  }
  return call.Env().Undefined();
}

Napi::Value resize(Runtime& runtime, const Napi::CallbackInfo& call) {
  resize_lanes(runtime.engine, call[0].As<Napi::Object>());
  return call.Env().Undefined();
}

void resize_lanes(Engine& engine, const Napi::Object& sizes) {
  for (const LaneId lane : {LaneId::kInteractive, LaneId::kBatch}) {
    engine.lane(lane).resize(
        std::clamp<size_t>(to_count(sizes[name_of(lane)]), 1, Lane::kMaxThreads));
  }
}

}  // namespace nearstore::binding
