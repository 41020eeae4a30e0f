#pragma once

#include <map>
#include <optional>
#include <string>

#include "shared/replica/layout.h"

namespace nearstore::shared::replication {

// One tenant's, in one partition.
using Facts = std::map<std::string, std::string, std::less<>>;
// A fact with no value is deleted.
using FactChanges = std::map<std::string, std::optional<std::string>, std::less<>>;

// "whole", "sharded" or "frozen".
constexpr std::string_view kLayoutFact = "layout";
// "BYTES KEYS": how much of a sharded tenant's quota this partition may use.
constexpr std::string_view kAllowanceFact = "allowance";
// "1", from the first change of a key on.
constexpr std::string_view kWrittenFact = "written";

inline std::optional<std::string> find_in(const Facts& facts, std::string_view name) {
  const auto found = facts.find(name);
  return found == facts.end() ? std::nullopt : std::optional(found->second);
}

inline void change_facts(Facts& facts, const FactChanges& changes) {
  for (const auto& [name, value] : changes) {
    facts.erase(name);
    if (value) facts.emplace(name, *value);
  }
}

inline Standing standing_by(const std::optional<std::string>& layout_fact, Layout asked,
                            bool is_home) {
  const std::string layout = layout_fact.value_or("whole");
  if (layout == "frozen") return Standing::kFrozen;
  const bool is_served =
      asked == Layout::kWhole ? layout == "whole" && is_home : layout == "sharded";
  return is_served ? Standing::kServed : Standing::kOtherLayout;
}

}  // namespace nearstore::shared::replication
