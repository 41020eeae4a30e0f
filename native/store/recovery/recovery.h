#pragma once

#include <string>
#include <vector>

#include "store/store.h"

namespace nearstore {

struct RecoveryOptions {
  unsigned threads = 1;
  // Whether to repair the pool and ready it for writes. Without this, the pool stays untouched.
  bool writes = true;
  // How many sequence numbers to leave out.
  uint64_t skipped_sequences = 0;
  // A salvage goes on from a pool that only a salvage may open.
  bool is_salvage = false;
};

// Rebuilds the index of a new Store from its pool. Returns the damage that hides which keys were
// written; with any, the index may hold older values, and the store must not serve.
std::vector<std::string> recover(Store& store, const RecoveryOptions& options);

}  // namespace nearstore
