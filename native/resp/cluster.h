#pragma once

#include "resp/command_table.h"
#include "resp/dispatch.h"

namespace nearstore::resp {

// Thrown by a command that finds, before it has done anything, that the cluster has to run it.
struct NeedsCluster {};

inline bool concerns_cluster(const Command& command, const Session& session) {
  return session.is_in_cluster_scope() && command.has(Command::kReads | Command::kWrites);
}
// A local read runs here if it can, and all else is sent on an errand.
Outcome run_in_cluster(const Command& command, Request& request, Call& call);
Outcome send_on_errand(const Command& command, Request& request, Call& call);
// Whether the request may be dispatched while the session has errands. It then becomes one too.
bool can_overlap_errands(const Request& request, const Session& session);
// Writes an error, behind the replies of any errands.
void reply_in_turn(Session& session, Replies& replies, std::string error);
void note_watched_versions(Session& session, const Errand& errand,
                           std::span<const uint64_t> versions);

}  // namespace nearstore::resp
