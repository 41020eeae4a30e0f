#include "binding/runtime/js_values.h"

#include <algorithm>

namespace nearstore::binding {

std::string to_text(const Napi::Value& value) { return value.As<Napi::String>(); }

double to_double(const Napi::Value& value) { return value.As<Napi::Number>(); }

uint64_t to_count(const Napi::Value& value) {
  constexpr double kMaxSafeInteger = 9007199254740991;
  const double number = to_double(value);
  if (number >= 0 && number <= kMaxSafeInteger) return static_cast<uint64_t>(number);
  throw Napi::RangeError::New(value.Env(), value.ToString().Utf8Value() + " is out of range");
}

uint64_t to_uint64(const Napi::Value& bigint) {
  bool is_exact = false;
  return bigint.As<Napi::BigInt>().Uint64Value(&is_exact);
}

std::span<char> to_bytes(const Napi::Value& array) {
  auto bytes = array.As<Napi::Uint8Array>();
  return {reinterpret_cast<char*>(bytes.Data()), bytes.ElementLength()};
}

std::string to_string(const Napi::Value& bytes) {
  const std::span<char> span = to_bytes(bytes);
  return {span.begin(), span.end()};
}

std::span<const float> to_floats(const Napi::Value& array) {
  if (!array.IsTypedArray() ||
      array.As<Napi::TypedArray>().TypedArrayType() != napi_float32_array) {
    throw Napi::TypeError::New(array.Env(), "the numbers must be a Float32Array");
  }
  const auto floats = array.As<Napi::Float32Array>();
  return {floats.Data(), floats.ElementLength()};
}

Napi::Float32Array to_float_array(Napi::Env env, std::span<const float> numbers) {
  Napi::Float32Array array = Napi::Float32Array::New(env, numbers.size());
  std::ranges::copy(numbers, array.Data());
  return array;
}

Napi::Buffer<char> to_buffer(Napi::Env env, std::string_view bytes) {
  return Napi::Buffer<char>::Copy(env, bytes.data(), bytes.size());
}

}  // namespace nearstore::binding
