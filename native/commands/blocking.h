#pragma once

#include <functional>

#include "commands/command.h"

namespace nearstore {

struct Blocking {
  KeyRange keys;
  KeyObserver::Role role;
  int64_t timeout_ms;
  // Answers from the key at this argument and returns true, or does nothing and returns false.
  std::function<bool(size_t key_index)> serve;
};

// For a command that transacts itself. Serves it from the first key that can, waiting for a write
// to one if need be. False if the time ran out, or inside a transaction, where nothing blocks.
bool serve_or_block(Call& call, const Blocking& blocking);

// NEARSTORE WAIT key timeout-ms.
void wait_for_key(Call& call);

}  // namespace nearstore
