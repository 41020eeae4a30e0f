#pragma once

#include <napi.h>

namespace nearstore::binding {

// TieringSimulation of sidecar/lab/simulation/tiering/simulation.ts.
Napi::Function define_tiering_simulation_class(Napi::Env env);

}  // namespace nearstore::binding
