#pragma once

#include "binding/runtime/runtime.h"

namespace nearstore::binding {

// Values on their way out and in. NativeEngine in sidecar/engine/addon.ts gives the signatures.

Napi::Value open_value(Runtime& runtime, const Napi::CallbackInfo& call);
Napi::Value read_value(Runtime& runtime, const Napi::CallbackInfo& call);
Napi::Value begin_upload(Runtime& runtime, const Napi::CallbackInfo& call);
Napi::Value append_upload(Runtime& runtime, const Napi::CallbackInfo& call);

}  // namespace nearstore::binding
