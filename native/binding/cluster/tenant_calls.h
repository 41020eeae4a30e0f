#pragma once

#include "binding/runtime/runtime.h"

namespace nearstore::binding {

// NativeSharding in sidecar/engine/cluster-types.ts gives the signatures.

Napi::Value describe_sharded_tenants(Runtime& runtime, const Napi::CallbackInfo& call);
Napi::Value describe_wanted_allowances(Runtime& runtime, const Napi::CallbackInfo& call);

}  // namespace nearstore::binding
