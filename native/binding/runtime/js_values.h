#pragma once

#include <napi.h>

#include <span>
#include <string>
#include <string_view>

namespace nearstore::binding {

// Numbers, text, bytes and arrays, to and from JavaScript. Both addons use these. A value of the
// wrong type throws a JavaScript error.

std::string to_text(const Napi::Value& value);
double to_double(const Napi::Value& value);
uint64_t to_count(const Napi::Value& value);
uint64_t to_uint64(const Napi::Value& bigint);
std::span<char> to_bytes(const Napi::Value& array);
std::string to_string(const Napi::Value& bytes);
std::span<const float> to_floats(const Napi::Value& array);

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
