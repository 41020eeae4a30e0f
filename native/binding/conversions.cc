#include "binding/conversions.h"

#include <array>

namespace nearstore::binding {
namespace {

// Each in the order of its enum.
constexpr std::array kScopeNames = {"node", "shared"};
constexpr std::array kLaneNames = {"interactive", "batch"};
constexpr std::array kMediaNames = {"auto", "pmem", "file", "emulated-pmem"};
constexpr std::array kDurabilityNames = {"power", "process"};
constexpr std::array kCauseNames = {
    "OOM",
    "LOADING",
    "IOERR",
    "TRYAGAIN",
    "CONDITION_FAILED",
    "NOT_AN_INTEGER",
    "OVERFLOW",
    "KEY_TOO_LONG",
    "VALUE_TOO_LARGE",
    "INVALID_ARGUMENT",
    "WRONGPASS",
    "NOAUTH",
    "NOCLUSTER",
};

template <typename Enum>
Enum to_enum(const Napi::Value& value, std::span<const char* const> names) {
  const std::string name = value.ToString();
  std::string choices;
  for (size_t index = 0; index < names.size(); ++index) {
    if (name == names[index]) return static_cast<Enum>(index);
    choices.append(index == 0 ? "" : ", ").append(names[index]);
  }
  throw Napi::TypeError::New(value.Env(), "\"" + name + "\" is not one of " + choices);
}

std::optional<Conditions::Versions> to_versions(const Napi::Value& value) {
  if (value.IsUndefined()) return std::nullopt;
  if (value.IsString() && to_text(value) == "any") return Conditions::Versions{.is_any = true};
  Conditions::Versions versions;
  for_each_in(value, [&](const Napi::Value& each) {
    bool is_exact = false;
    const uint64_t version = each.As<Napi::BigInt>().Uint64Value(&is_exact);
    if (is_exact) versions.listed.push_back(version);
  });
  return versions;
}

}  // namespace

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

Scope to_scope(const Napi::Value& name) { return to_enum<Scope>(name, kScopeNames); }
LaneId to_lane(const Napi::Value& name) { return to_enum<LaneId>(name, kLaneNames); }
MediaKind to_media_kind(const Napi::Value& name) { return to_enum<MediaKind>(name, kMediaNames); }

Durability to_durability(const Napi::Value& name) {
  return to_enum<Durability>(name, kDurabilityNames);
}

Conditions to_conditions(const Napi::Object& options) {
  return {to_versions(options["ifMatch"]), to_versions(options["ifNoneMatch"])};
}

const char* name_of(LaneId lane) { return kLaneNames.at(static_cast<size_t>(lane)); }
const char* name_of(MediaKind kind) { return kMediaNames.at(static_cast<size_t>(kind)); }
const char* name_of(Refusal::Cause cause) { return kCauseNames.at(static_cast<size_t>(cause)); }

const char* name_of(Durability durability) {
  return kDurabilityNames.at(static_cast<size_t>(durability));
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
