#include "engine/conditions.h"

#include <algorithm>

namespace nearstore {
namespace {

bool contains(const Conditions::Versions& versions, const std::optional<Entry>& entry) {
  return entry && (versions.is_any || std::ranges::count(versions.listed, entry->version) > 0);
}

}  // namespace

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
