#pragma once

#include "binding/runtime.h"

namespace nearstore::binding {

// The shared scope's commands from resp.sock, as sidecar/engine/replica-types.ts describes them.

Napi::Value take_errands(Runtime& runtime, const Napi::CallbackInfo& call);
Napi::Value answer_errand(Runtime& runtime, const Napi::CallbackInfo& call);
Napi::Value is_errand_abandoned(Runtime& runtime, const Napi::CallbackInfo& call);

}  // namespace nearstore::binding
