#pragma once

#include "binding/runtime/runtime.h"

namespace nearstore::binding {

// The methods of NativeMembership in sidecar/engine/replica-types.ts.
Napi::Value describe_shared_scope_refusal(Runtime& runtime, const Napi::CallbackInfo& call);
Napi::Value allow_own_shared_keys(Runtime& runtime, const Napi::CallbackInfo& call);
Napi::Value read_membership(Runtime& runtime, const Napi::CallbackInfo& call);
Napi::Value write_membership(Runtime& runtime, const Napi::CallbackInfo& call);

}  // namespace nearstore::binding
