#include "commands/conditions.h"

#include <algorithm>

namespace nearstore {
namespace {

bool contains(const Conditions::Versions& versions, const std::optional<Entry>& entry) {
  return entry && (versions.is_any || std::ranges::count(versions.listed, entry->version) > 0);
}

}  // namespace

// Empty for none, "*" for any, and otherwise "=" and 8 bytes for each.
std::string Conditions::encode(const std::optional<Versions>& versions) {
  if (!versions) return "";
  std::string argument = versions->is_any ? "*" : "=";
  for (const uint64_t version : versions->listed)
    argument += bytes_of(version);
  return argument;
}

std::optional<Conditions::Versions> Conditions::decode(std::string_view argument) {
  if (argument.empty()) return std::nullopt;
  Versions versions{.is_any = argument[0] == '*'};
  for (size_t at = 1; at + sizeof(uint64_t) <= argument.size(); at += sizeof(uint64_t))
    versions.listed.push_back(from_bytes<uint64_t>(argument.substr(at)));
  return versions;
}

bool Conditions::hold_for(const std::optional<Entry>& entry) const {
  return (!if_match || contains(*if_match, entry)) &&
         !(if_none_match && contains(*if_none_match, entry));
}

void Conditions::check(const std::optional<Entry>& entry) const {
  if (if_match && !contains(*if_match, entry)) {
    throw Refusal(Refusal::Cause::kConditionFailed,
                  entry ? "the key has another version" : "the key does not exist");
  }
  if (if_none_match && contains(*if_none_match, entry)) {
    throw Refusal(Refusal::Cause::kConditionFailed,
                  if_none_match->is_any ? "the key exists" : "the key has that version");
  }
}

}  // namespace nearstore
