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

// The row of the request's subcommand, if it has one of its own. Otherwise the same row.
const Command* refine(const Command* command, std::span<const Argument> arguments);
// The scope of the commands that follow a queued one.
Scope scope_after(const QueuedCommand& queued, const Endpoint& endpoint);

inline Session& session_of(const Call& call) { return static_cast<Session&>(call.context); }

}  // namespace nearstore::resp
