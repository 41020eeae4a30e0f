#pragma once

#include "resp/call.h"

namespace nearstore::resp {

enum class Outcome { kAnswered, kParked, kNeedsBatchLane };

// Runs or queues a request, and writes its reply. With any other outcome than kAnswered, nothing
// has happened, and the same request has to be dispatched again.
Outcome dispatch(Request& request, Call& call);

}  // namespace nearstore::resp
