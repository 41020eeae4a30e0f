#pragma once

#include <optional>
#include <string>

#include "store/transaction/transaction.h"

namespace nearstore {

// All that there is of one key, apart from where it is stored. Exports, checkpoints and moves carry
// keys in this form alone, so a new kind of value has to be taught only to these functions.
struct KeyDump {
  // A large value, or one on a slower tier, is held by reference. Throws a Refusal if the value is
  // known to be damaged.
  static KeyDump of(const Store& store, const Record& record);

  std::string key;
  uint64_t version = 0;
  int64_t deadline_ms = 0;
  Snapshot content;
};

// The rest is for a transaction's body.

// Reads nothing from a slower tier, and tells the tiering policy nothing.
std::optional<KeyDump> dump_key(Transaction& transaction, Keyspace& keyspace, std::string_view key);
// For a dump that is restored in this store: a place on a tier belongs to one key, and is freed
// with it, so such a value is brought into the pool.
std::optional<KeyDump> dump_resident_key(Transaction& transaction, Keyspace& keyspace,
                                         std::string_view key);
// Like any write, it gives the key a new version. The dump need not outlast the call.
void restore_key(Transaction& transaction, Keyspace& keyspace, const KeyDump& dump);
// Whether restoring would change nothing but the version.
bool is_same_as(Transaction& transaction, const Entry& stored, const KeyDump& dump);

}  // namespace nearstore
