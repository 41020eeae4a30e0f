#pragma once

#include <napi.h>

namespace nearstore::binding {

// `check` of sidecar/engine/addon.ts.
Napi::Value check_store(const Napi::CallbackInfo& call);

}  // namespace nearstore::binding
