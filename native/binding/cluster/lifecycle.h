#pragma once

#include "binding/runtime/runtime.h"

namespace nearstore::binding {

// The methods of NativeLifecycle in sidecar/engine/cluster-types.ts.
Napi::Value join_cluster(Runtime& runtime, const Napi::CallbackInfo& call);
Napi::Value refuse_shared(Runtime& runtime, const Napi::CallbackInfo& call);
Napi::Value note_kafka(Runtime& runtime, const Napi::CallbackInfo& call);
Napi::Value hold_tenant(Runtime& runtime, const Napi::CallbackInfo& call);
Napi::Value open_partitions(Runtime& runtime, const Napi::CallbackInfo& call);
Napi::Value start_partitions(Runtime& runtime, const Napi::CallbackInfo& call);
Napi::Value pause_partitions(Runtime& runtime, const Napi::CallbackInfo& call);
Napi::Value stop_partitions(Runtime& runtime, const Napi::CallbackInfo& call);

}  // namespace nearstore::binding
