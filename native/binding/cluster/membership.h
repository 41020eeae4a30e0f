#pragma once

#include "binding/runtime/runtime.h"

namespace nearstore::binding {

// The methods of NativeMembership in sidecar/engine/cluster-types.ts.
Napi::Value describe_shared_scope_refusal(Runtime& runtime, const Napi::CallbackInfo& call);
Napi::Value allow_own_shared_keys(Runtime& runtime, const Napi::CallbackInfo& call);
Napi::Value read_membership(Runtime& runtime, const Napi::CallbackInfo& call);
Napi::Value write_membership(Runtime& runtime, const Napi::CallbackInfo& call);
Napi::Value read_roster(Runtime& runtime, const Napi::CallbackInfo& call);
Napi::Value write_roster(Runtime& runtime, const Napi::CallbackInfo& call);
Napi::Value describe_cluster_id(Runtime& runtime, const Napi::CallbackInfo& call);
Napi::Value switch_to_cluster(Runtime& runtime, const Napi::CallbackInfo& call);
Napi::Value describe_pool_use(Runtime& runtime, const Napi::CallbackInfo& call);

}  // namespace nearstore::binding
