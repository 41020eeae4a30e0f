#include "binding/runtime/conversions.h"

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
    "CROSSSLOT",
    "EXECABORT",
    "NOPROTO",
    "UNCERTAIN",
    "OOM",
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

}  // namespace nearstore::binding
