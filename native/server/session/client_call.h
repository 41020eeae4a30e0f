#pragma once

#include <optional>

#include "commands/command.h"

namespace nearstore::resp {

// A call that came over a connection, with what its span shows.
struct ClientCall : Call {
  // When its first bytes were noticed.
  int64_t seen_ns = 0;
  Scope scope = Scope::kNode;
  // Null if there is no such command.
  const Command* command = nullptr;
  std::optional<Refusal::Cause> error;
};

}  // namespace nearstore::resp
