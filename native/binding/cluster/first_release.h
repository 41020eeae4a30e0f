#pragma once

#include "binding/runtime/runtime.h"

namespace nearstore::binding {

// The methods of NativeFirstRelease in sidecar/engine/first-release-types.ts.
Napi::Value describe_old_positions(Runtime& runtime, const Napi::CallbackInfo& call);
Napi::Value begin_replay_upload(Runtime& runtime, const Napi::CallbackInfo& call);
Napi::Value replay_steps(Runtime& runtime, const Napi::CallbackInfo& call);

}  // namespace nearstore::binding
