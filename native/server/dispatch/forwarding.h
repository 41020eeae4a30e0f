#pragma once

#include "server/dispatch/client_commands.h"
#include "server/dispatch/dispatch.h"

namespace nearstore::resp {

// Thrown by a command that finds, before it has done anything, that the cluster has to run it.
struct NeedsCluster {};

inline bool concerns_cluster(const Command& command, const Session& session) {
  return session.is_in_cluster_scope() && command.uses_keyspace();
}
// A local read runs here if it can, and all else is forwarded.
Outcome run_in_cluster(const Command& command, CommandRequest& request, ClientCall& call);
Outcome forward(const Command& command, CommandRequest& request, ClientCall& call);
// Whether the request may be dispatched behind forwarded ones. It is then forwarded too.
bool can_overlap_forwarded(const CommandRequest& request, const Session& session);
// Writes an error, behind the replies of any forwarded requests.
void reply_in_turn(Session& session, const Refusal& error);
void note_watched_versions(Session& session, const ForwardedRequest& sent,
                           std::span<const uint64_t> versions);

}  // namespace nearstore::resp
