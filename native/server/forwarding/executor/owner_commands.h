#pragma once

#include "commands/command_table.h"
#include "shared/replica/proposals.h"

namespace nearstore::forwarding {

// All that an executor runs: the commands that need no connection, and its own.
const CommandTable& owner_commands();
// Two files of those.
std::span<const Command> fact_commands();
std::span<const Command> bulk_commands();

// NEARSTORE WAIT, which unlike the other subcommands concerns a key.
const Command& wait_command();
// Stands in a transaction for a command that the origin has run. Its argument is the reply.
const Command& given_reply_command();

// For an executor's own commands. Null in a local read, which has no owner.
shared::Writer* writer_of(const Call& call);
// The same, but it throws.
shared::Writer& owner_of(const Call& call);

}  // namespace nearstore::forwarding
