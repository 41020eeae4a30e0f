#pragma once

#include <optional>
#include <vector>

#include "store/transaction/transaction.h"

namespace nearstore {

// What a write demands of the key's present version, as HTTP's If-Match and If-None-Match do.
struct Conditions {
  struct Versions {
    bool is_any = false;
    std::vector<uint64_t> listed;
  };

  // As a command's argument.
  static std::string encode(const std::optional<Versions>& versions);
  static std::optional<Versions> decode(std::string_view argument);

  bool hold_for(const std::optional<Entry>& entry) const;
  // Throws a Refusal if one fails.
  void check(const std::optional<Entry>& entry) const;

  std::optional<Versions> if_match;
  std::optional<Versions> if_none_match;
};

}  // namespace nearstore
