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

  bool hold_for(const std::optional<Entry>& entry) const;
  // Throws a Refusal if one fails.
  void check(const std::optional<Entry>& entry) const;

  std::optional<Versions> if_match;
  std::optional<Versions> if_none_match;
};

// A key that is looked up, and held to conditions, in a command's own transaction and before it.
struct Guard {
  std::string key;
  Conditions conditions;
};

// What a guard's key was. Zeros for a key that had no value.
struct GuardedKey {
  static GuardedKey of(const std::optional<Entry>& entry) {
    return entry ? GuardedKey{entry->version, entry->deadline_ms} : GuardedKey{};
  }

  uint64_t version = 0;
  int64_t deadline_ms = 0;
};

}  // namespace nearstore
