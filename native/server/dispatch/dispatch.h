#pragma once

#include "server/session/client_call.h"

namespace nearstore::resp {

enum class Outcome { kAnswered, kForwarded, kParked, kNeedsBatchLane };

// Runs or queues a request and writes its reply, or leaves it with the origin. After kParked or
// kNeedsBatchLane, nothing has happened, and the same request has to be dispatched again.
Outcome dispatch(CommandRequest& request, ClientCall& call);

}  // namespace nearstore::resp
