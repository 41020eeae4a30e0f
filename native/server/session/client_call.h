#pragma once

#include <optional>

#include "commands/command.h"

namespace nearstore::resp {

// A call that came over a connection, with what its span shows.
struct ClientCall : Call {
  // When its first bytes were noticed.
  int64_t seen_ns = 0;
  // The same, but for the time that is no latency, such as a wait for a key.
  int64_t counted_from_ns = 0;
  Scope scope = Scope::kNode;
  // Null if there is no such command.
  const Command* command = nullptr;
  std::optional<Refusal::Cause> error;
  // Its reply will come through the session's origin.
  bool is_forwarded = false;
};

}  // namespace nearstore::resp
