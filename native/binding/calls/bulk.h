#pragma once

#include "binding/runtime/runtime.h"

namespace nearstore::binding {

// The methods of NativeBulk in sidecar/engine/bulk-types.ts.
Napi::Value open_snapshot(Runtime& runtime, const Napi::CallbackInfo& call);
Napi::Value dump_keys(Runtime& runtime, const Napi::CallbackInfo& call);
Napi::Value peek_key(Runtime& runtime, const Napi::CallbackInfo& call);
Napi::Value load_keys(Runtime& runtime, const Napi::CallbackInfo& call);
Napi::Value move_key(Runtime& runtime, const Napi::CallbackInfo& call);
Napi::Value find_partitions(Runtime& runtime, const Napi::CallbackInfo& call);
Napi::Value describe_replica_parts(Runtime& runtime, const Napi::CallbackInfo& call);
Napi::Value count_whole_replicas(Runtime& runtime, const Napi::CallbackInfo& call);

}  // namespace nearstore::binding
