#pragma once

#include <napi.h>

namespace nearstore::binding {

// The class behind NativeEngine in sidecar/engine/addon.ts.
Napi::Function define_engine_class(Napi::Env env);

}  // namespace nearstore::binding
