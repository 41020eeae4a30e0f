#pragma once

#include <napi.h>

#include <optional>

#include "media/emulated_device.h"

namespace nearstore::binding {

// From the DeviceModel of sidecar/engine/emulation.ts. Empty for undefined.
std::optional<DeviceModel> to_device_model(const Napi::Value& value);

}  // namespace nearstore::binding
