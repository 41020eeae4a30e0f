#pragma once

#include <napi.h>

namespace nearstore::binding {

// NativeGcSimulation of sidecar/engine/gc.ts.
Napi::Function define_gc_simulation_class(Napi::Env env);

}  // namespace nearstore::binding
