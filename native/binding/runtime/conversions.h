#pragma once

#include <napi.h>

#include <span>

#include "binding/runtime/js_values.h"
#include "commands/conditions.h"
#include "engine/job.h"
#include "media/media_kind.h"

namespace nearstore::binding {

// Between the plain structs of the core and the objects of sidecar/engine/addon.ts. A value of the
// wrong type throws a JavaScript error.

Scope to_scope(const Napi::Value& name);
LaneId to_lane(const Napi::Value& name);
MediaKind to_media_kind(const Napi::Value& name);
Durability to_durability(const Napi::Value& name);
Conditions to_conditions(const Napi::Object& options);

const char* name_of(LaneId lane);
const char* name_of(MediaKind kind);
const char* name_of(Durability durability);
const char* name_of(Refusal::Cause cause);

}  // namespace nearstore::binding
