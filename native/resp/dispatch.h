#pragma once

#include "resp/call.h"

namespace nearstore::resp {

enum class Outcome { kAnswered, kSentOnErrand, kParked, kNeedsBatchLane };

// Runs or queues a request, and writes its reply. After kParked or kNeedsBatchLane, nothing
// has happened, and the same request has to be dispatched again.
Outcome dispatch(Request& request, Call& call);

}  // namespace nearstore::resp
