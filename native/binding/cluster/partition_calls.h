#pragma once

#include "binding/runtime/runtime.h"

namespace nearstore::binding {

// The methods of NativePartitions in sidecar/engine/cluster-types.ts.
Napi::Value set_members(Runtime& runtime, const Napi::CallbackInfo& call);
Napi::Value set_write_format(Runtime& runtime, const Napi::CallbackInfo& call);
Napi::Value assign_partition(Runtime& runtime, const Napi::CallbackInfo& call);
Napi::Value note_owner(Runtime& runtime, const Napi::CallbackInfo& call);
Napi::Value checkpoint_partition(Runtime& runtime, const Napi::CallbackInfo& call);
Napi::Value accept_loss(Runtime& runtime, const Napi::CallbackInfo& call);
Napi::Value discard_replica(Runtime& runtime, const Napi::CallbackInfo& call);
Napi::Value describe_partitions(Runtime& runtime, const Napi::CallbackInfo& call);
Napi::Value describe_holdings(Runtime& runtime, const Napi::CallbackInfo& call);
Napi::Value set_use_elsewhere(Runtime& runtime, const Napi::CallbackInfo& call);

}  // namespace nearstore::binding
