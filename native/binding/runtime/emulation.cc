#include "binding/runtime/emulation.h"

#include "binding/runtime/conversions.h"

namespace nearstore::binding {
namespace {

DeviceModel::Curve to_curve(const Napi::Value& value) {
  DeviceModel::Curve curve;
  for_each_in(value, [&](const Napi::Value& each) {
    const auto point = each.As<Napi::Array>();
    curve.emplace_back(to_double(point.Get(0U)), to_double(point.Get(1U)));
  });
  if (curve.empty()) throw Napi::RangeError::New(value.Env(), "a curve needs a point");
  return curve;
}

DeviceModel::Access to_access(const Napi::Value& value) {
  const auto access = value.As<Napi::Object>();
  return {to_curve(access["bytesPerSecondByThreads"]), to_curve(access["efficiencyBySize"]),
          to_double(access["idleLatencyNs"])};
}

}  // namespace

std::optional<DeviceModel> to_device_model(const Napi::Value& value) {
  if (value.IsUndefined()) return std::nullopt;
  const auto model = value.As<Napi::Object>();
  return DeviceModel{
      .read = to_access(model["read"]),
      .write = to_access(model["write"]),
      .cores = to_double(model["cores"]),
      .request_ns = to_double(model["requestNs"]),
      .core_turn_ns = to_double(model["coreTurnNs"]),
      .device_turn_bytes = to_double(model["deviceTurnBytes"]),
      .slowdown = to_double(model["slowdown"]),
  };
}

}  // namespace nearstore::binding
