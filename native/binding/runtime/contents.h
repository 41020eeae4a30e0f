#pragma once

#include "binding/runtime/runtime.h"

namespace nearstore::binding {

// Between a value and the pieces of sidecar/engine/pieces.ts.

// Bytes, or the handle of an upload.
Snapshot to_content(Runtime& runtime, const Napi::Value& content);
// Bytes if they are at hand, and otherwise a part that JavaScript has to release.
Napi::Value describe_content(Runtime& runtime, Napi::Env env, Tenant& tenant, Snapshot content);

}  // namespace nearstore::binding
