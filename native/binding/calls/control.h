#pragma once

#include "binding/runtime/runtime.h"

// What the controller measures and sets.
namespace nearstore::binding {

Napi::Value take_step(Runtime& runtime, const Napi::CallbackInfo& call);
Napi::Value boost_tenants(Runtime& runtime, const Napi::CallbackInfo& call);
Napi::Value resize(Runtime& runtime, const Napi::CallbackInfo& call);
void resize_lanes(Engine& engine, const Napi::Object& sizes);

}  // namespace nearstore::binding
