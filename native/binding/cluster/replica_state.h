#pragma once

#include "binding/runtime/runtime.h"

namespace nearstore::binding {

// What the store knows of its replicas, as sidecar/engine/replica-types.ts describes it.

Napi::Value find_bucket(Runtime& runtime, const Napi::CallbackInfo& call);
Napi::Value describe_cluster_id(Runtime& runtime, const Napi::CallbackInfo& call);
Napi::Value switch_to_cluster(Runtime& runtime, const Napi::CallbackInfo& call);
Napi::Value describe_notes(Runtime& runtime, const Napi::CallbackInfo& call);
Napi::Value set_replica_state(Runtime& runtime, const Napi::CallbackInfo& call);
Napi::Value take_local_reads(Runtime& runtime, const Napi::CallbackInfo& call);
Napi::Value describe_holdings(Runtime& runtime, const Napi::CallbackInfo& call);
Napi::Value describe_pool_use(Runtime& runtime, const Napi::CallbackInfo& call);
Napi::Value charge_tenant(Runtime& runtime, const Napi::CallbackInfo& call);

}  // namespace nearstore::binding
