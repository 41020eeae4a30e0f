#pragma once

#include "binding/runtime/runtime.h"

namespace nearstore::binding {

// The calls of NativeEngine, in sidecar/engine/addon.ts, that say who may do how much.

Napi::Value listen_on(Runtime& runtime, const Napi::CallbackInfo& call);
Napi::Value require_logins(Runtime& runtime, const Napi::CallbackInfo& call);
Napi::Value describe_pool_secret(Runtime& runtime, const Napi::CallbackInfo& call);
Napi::Value accept_from(Runtime& runtime, const Napi::CallbackInfo& call);
Napi::Value settle_login(Runtime& runtime, const Napi::CallbackInfo& call);
Napi::Value configure_tenants(Runtime& runtime, const Napi::CallbackInfo& call);
Napi::Value count_refusal(Runtime& runtime, const Napi::CallbackInfo& call);
Napi::Value claim_connection(Runtime& runtime, const Napi::CallbackInfo& call);
Napi::Value borrow_connections(Runtime& runtime, const Napi::CallbackInfo& call);
Napi::Value hold_buffers(Runtime& runtime, const Napi::CallbackInfo& call);

}  // namespace nearstore::binding
