#pragma once

#include "binding/runtime/runtime.h"

namespace nearstore::binding {

// The methods of NativeTraffic in sidecar/engine/cluster-types.ts.
Napi::Value describe_shared_traffic(Runtime& runtime, const Napi::CallbackInfo& call);
Napi::Value describe_lease_counts(Runtime& runtime, const Napi::CallbackInfo& call);
Napi::Value time_read(Runtime& runtime, const Napi::CallbackInfo& call);

}  // namespace nearstore::binding
