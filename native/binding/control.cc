#include "binding/control.h"

#include "binding/conversions.h"

namespace nearstore::binding {
namespace {

constexpr double kMinBoost = 1e-3;
constexpr double kMaxBoost = 1e9;

double to_number(const Napi::Value& value) { return value.As<Napi::Number>().DoubleValue(); }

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

DeviceModel::Curve to_curve(const Napi::Value& value) {
  const auto points = value.As<Napi::Array>();
  if (points.Length() == 0) throw Napi::RangeError::New(value.Env(), "a curve needs a point");
  DeviceModel::Curve curve;
  for (uint32_t index = 0; index < points.Length(); ++index) {
    const auto point = points.Get(index).As<Napi::Array>();
    curve.emplace_back(to_number(point.Get(0U)), to_number(point.Get(1U)));
  }
  return curve;
}

DeviceModel::Access to_access(const Napi::Value& value) {
  const auto access = value.As<Napi::Object>();
  return {to_curve(access["bytesPerSecondByThreads"]), to_curve(access["efficiencyBySize"]),
          to_number(access["idleLatencyNs"])};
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
  const auto entries = call[0].As<Napi::Array>();
  std::map<std::string, Napi::Object> boosts;
  for (uint32_t index = 0; index < entries.Length(); ++index) {
    const auto entry = entries.Get(index).As<Napi::Array>();
    boosts.emplace(to_text(entry.Get(0U)), entry.Get(1U).As<Napi::Object>());
  }
  for (const Tenant* tenant : runtime.engine.tenants().all()) {
    const auto listed = boosts.find(tenant->name());
    for (const LaneId lane : {LaneId::kInteractive, LaneId::kBatch}) {
      const double boost =
          listed == boosts.end() ? 1 : to_number(listed->second.Get(name_of(lane)));
      tenant->flow(lane).boost = std::isnan(boost) ? 1 : std::clamp(boost, kMinBoost, kMaxBoost);
    }
  }
  return call.Env().Undefined();
}

std::optional<DeviceModel> to_device_model(const Napi::Value& value) {
  if (value.IsUndefined()) return std::nullopt;
  const auto model = value.As<Napi::Object>();
  return DeviceModel{
      .read = to_access(model["read"]),
      .write = to_access(model["write"]),
      .cores = to_number(model["cores"]),
      .request_ns = to_number(model["requestNs"]),
      .core_turn_ns = to_number(model["coreTurnNs"]),
      .device_turn_bytes = to_number(model["deviceTurnBytes"]),
      .slowdown = to_number(model["slowdown"]),
  };
}

}  // namespace nearstore::binding
