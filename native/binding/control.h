#pragma once

#include <optional>

#include "binding/runtime.h"

// What the controller measures and sets.
namespace nearstore::binding {

Napi::Value take_step(Runtime& runtime, const Napi::CallbackInfo& call);
Napi::Value boost_tenants(Runtime& runtime, const Napi::CallbackInfo& call);
// Empty for undefined.
std::optional<DeviceModel> to_device_model(const Napi::Value& value);

}  // namespace nearstore::binding
