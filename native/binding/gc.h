#pragma once

#include "binding/runtime.h"

namespace nearstore::binding {

// The live policy's Learner.
Napi::Value gc_parameters(Runtime& runtime, const Napi::CallbackInfo& call);
Napi::Value load_gc_parameters(Runtime& runtime, const Napi::CallbackInfo& call);
Napi::Value take_gc_experience(Runtime& runtime, const Napi::CallbackInfo& call);

// NativeGcSimulation of sidecar/engine/gc.ts.
Napi::Function define_gc_simulation_class(Napi::Env env);

}  // namespace nearstore::binding
