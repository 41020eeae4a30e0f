#pragma once

#include <napi.h>

namespace nearstore::binding {

// Takes a command's words, and gives those that its row says are keys.
Napi::Value find_command_keys(const Napi::CallbackInfo& call);

}  // namespace nearstore::binding
