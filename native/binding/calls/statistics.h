#pragma once

#include "binding/runtime/runtime.h"

namespace nearstore::binding {

// Space, StorageInfo and EngineStats of sidecar/engine/types.ts.
Napi::Object describe_space(Napi::Env env, Engine& engine);
Napi::Value describe_storage(Runtime& runtime, const Napi::CallbackInfo& call);
Napi::Object describe_totals(Napi::Env env, const LatencyTotals& totals);
Napi::Value describe_latency_totals(Runtime& runtime, const Napi::CallbackInfo& call);
Napi::Value describe_statistics(Runtime& runtime, const Napi::CallbackInfo& call);

}  // namespace nearstore::binding
