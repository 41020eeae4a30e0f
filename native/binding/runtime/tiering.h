#pragma once

#include "binding/runtime/runtime.h"

namespace nearstore::binding {

TieringOptions to_tiering(const Napi::Object& options);
// The pool first. Empty without slower tiers, and during recovery.
Napi::Value describe_tiers(Runtime& runtime, const Napi::CallbackInfo& call);

}  // namespace nearstore::binding
