#pragma once

#include "binding/runtime/runtime.h"

namespace nearstore::binding {

// The methods of NativePeers in sidecar/engine/cluster-types.ts.
Napi::Value open_peers(Runtime& runtime, const Napi::CallbackInfo& call);
Napi::Value set_peer_secrets(Runtime& runtime, const Napi::CallbackInfo& call);
Napi::Value set_peer_addresses(Runtime& runtime, const Napi::CallbackInfo& call);
Napi::Value describe_peer_counts(Runtime& runtime, const Napi::CallbackInfo& call);
Napi::Value probe_peer(Runtime& runtime, const Napi::CallbackInfo& call);
Napi::Value describe_failed_peers(Runtime& runtime, const Napi::CallbackInfo& call);
Napi::Value take_peer_troubles(Runtime& runtime, const Napi::CallbackInfo& call);

}  // namespace nearstore::binding
