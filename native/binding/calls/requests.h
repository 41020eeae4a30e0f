#pragma once

#include "binding/runtime/runtime.h"

namespace nearstore::binding {

// The requests of NativeEngine in sidecar/engine/addon.ts, which documents them.

Napi::Value call_command(Runtime& runtime, const Napi::CallbackInfo& call);
Napi::Value put_value(Runtime& runtime, const Napi::CallbackInfo& call);
Napi::Value remove_key(Runtime& runtime, const Napi::CallbackInfo& call);
Napi::Value increment_key(Runtime& runtime, const Napi::CallbackInfo& call);
Napi::Value list_keys(Runtime& runtime, const Napi::CallbackInfo& call);
Napi::Value watch_key(Runtime& runtime, const Napi::CallbackInfo& call);

}  // namespace nearstore::binding
