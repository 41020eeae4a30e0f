#pragma once

#include "server/dispatch/client_commands.h"

namespace nearstore::resp {

// Commands in a cluster's shared scope. Each of these answers at once, or leaves the request with
// the session's origin and says so in the call.

void run_in_cluster(const Command& command, Call& call);
void forward_watch(Call& call);
// Of the queued commands. Those that concern the connection run here, and their replies go along.
void forward_transaction(Call& call);

// Throws Parked until the session's forwarded requests have been answered.
void await_forwarded(Session& session);
// Moves what has been written since the mark behind the replies of the forwarded requests.
void keep_in_turn(Session& session, const ReplySink::Mark& start);

}  // namespace nearstore::resp
