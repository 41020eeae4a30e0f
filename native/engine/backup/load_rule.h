#pragma once

#include <string_view>

#include "store/transaction/key_dump.h"

namespace nearstore {

// What becomes of a key that is brought into a keyspace. sidecar/engine/bulk-types.ts says what
// each rule is for, and has the outcomes in the same order.
enum class LoadRule { kKeep, kReplace, kMove, kMoveOver, kMerge, kCompare, kDrop };
enum class LoadOutcome : char { kAdded, kReplaced, kUnchanged, kKept, kExpired, kRefused };

// Throws a Refusal.
LoadRule load_rule_named(std::string_view name);

// For a transaction's body.
LoadOutcome load_key(Transaction& transaction, Keyspace& keyspace, const KeyDump& dump,
                     LoadRule rule);

}  // namespace nearstore
