#pragma once

#include "commands/command_table.h"
#include "server/session/session.h"

namespace nearstore::resp {

// The commands about the connection itself, which only a session runs.
std::span<const Command> transaction_commands();
std::span<const Command> connection_commands();
std::span<const Command> server_commands();
std::span<const Command> extension_commands();

// Those, and all others that a client may send.
const CommandTable& client_commands();

inline Session& session_of(const Call& call) { return static_cast<Session&>(call.context); }

}  // namespace nearstore::resp
