#pragma once

#include "binding/runtime/runtime.h"

// The Learner of a live policy. The first argument says which: "gc" or "tiering".
namespace nearstore::binding {

Napi::Value policy_parameters(Runtime& runtime, const Napi::CallbackInfo& call);
Napi::Value load_policy(Runtime& runtime, const Napi::CallbackInfo& call);
Napi::Value take_policy_experience(Runtime& runtime, const Napi::CallbackInfo& call);

}  // namespace nearstore::binding
