#pragma once

#include "binding/runtime/runtime.h"

namespace nearstore::binding {

// The shared scope's commands from resp.sock, as sidecar/engine/replica-types.ts describes them.

Napi::Value take_forwarded(Runtime& runtime, const Napi::CallbackInfo& call);
Napi::Value answer_forwarded(Runtime& runtime, const Napi::CallbackInfo& call);
Napi::Value is_forwarded_abandoned(Runtime& runtime, const Napi::CallbackInfo& call);

}  // namespace nearstore::binding
