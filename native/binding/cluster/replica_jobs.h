#pragma once

#include "binding/runtime/runtime.h"

namespace nearstore::binding {

// Work on a replica, as sidecar/engine/replica-types.ts describes it.

Napi::Value run_on_replica(Runtime& runtime, const Napi::CallbackInfo& call);
Napi::Value scan_replica(Runtime& runtime, const Napi::CallbackInfo& call);
Napi::Value export_entries(Runtime& runtime, const Napi::CallbackInfo& call);
Napi::Value import_entries(Runtime& runtime, const Napi::CallbackInfo& call);
Napi::Value begin_replica_upload(Runtime& runtime, const Napi::CallbackInfo& call);

}  // namespace nearstore::binding
