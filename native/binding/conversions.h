#pragma once

#include <napi.h>

#include <span>

#include "engine/key_jobs.h"
#include "media/media_kind.h"

namespace nearstore::binding {

// Between the plain structs of the core and the objects of sidecar/engine/addon.ts. A value of the
// wrong type throws a JavaScript error.

std::string to_text(const Napi::Value& value);
double to_double(const Napi::Value& value);
uint64_t to_count(const Napi::Value& value);
uint64_t to_uint64(const Napi::Value& bigint);
std::span<char> to_bytes(const Napi::Value& array);
std::string to_string(const Napi::Value& bytes);
std::span<const float> to_floats(const Napi::Value& array);
Scope to_scope(const Napi::Value& name);
LaneId to_lane(const Napi::Value& name);
MediaKind to_media_kind(const Napi::Value& name);
Durability to_durability(const Napi::Value& name);
Conditions to_conditions(const Napi::Object& options);

const char* name_of(LaneId lane);
const char* name_of(MediaKind kind);
const char* name_of(Durability durability);
const char* name_of(Refusal::Cause cause);
Napi::Float32Array to_float_array(Napi::Env env, std::span<const float> numbers);
Napi::Buffer<char> to_buffer(Napi::Env env, std::string_view bytes);

// Undefined counts as empty.
template <typename Visit>
void for_each_in(const Napi::Value& list, Visit visit) {
  if (list.IsUndefined()) return;
  const auto array = list.As<Napi::Array>();
  for (uint32_t index = 0, length = array.Length(); index < length; ++index)
    visit(array.Get(index));
}

template <typename Items, typename Describe>
Napi::Array to_array(Napi::Env env, Items&& items, Describe describe) {
  Napi::Array array = Napi::Array::New(env);
  uint32_t index = 0;
  for (auto&& item : items)
    array[index++] = describe(item);
  return array;
}

}  // namespace nearstore::binding
