#pragma once

#include "binding/runtime.h"

namespace nearstore::binding {

TieringOptions to_tiering(const Napi::Object& options);
// The pool first. Empty without slower tiers, and during recovery.
Napi::Array describe_tiers(Napi::Env env, Runtime& runtime);

}  // namespace nearstore::binding
