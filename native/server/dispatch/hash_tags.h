#pragma once

#include "server/dispatch/client_commands.h"

namespace nearstore::resp {

// The rules of the shared scope. They hold on a lone node too, so that what works there also works
// in a cluster. Both throw CROSSSLOT.

void check_hash_tags(const Command& command, const Call& call);
// Of the queued transaction, with its watches.
bool is_shared_transaction(const Session& session);

}  // namespace nearstore::resp
