#pragma once

#include "server/forwarding/origin/request_queue.h"

namespace nearstore::forwarding {

// Who makes a request, and how.
struct Caller {
  LaneId lane;
  int protocol;
  bool reads_locally;
  std::string_view function;
  const TraceContextRef& trace;
  int64_t seen_ns;
};

// Whether any holder may run it, and not only the owner.
inline bool is_local_read(const Command& command, bool reads_locally) {
  constexpr unsigned kNeedsOwner = Command::kWrites | Command::kBlocks | Command::kNeverQueued;
  return reads_locally && !command.has(kNeedsOwner);
}

// Each of these copies a request to the end of the queue.

Pending& submit_command(RequestQueue& queue, const Caller& caller, const Command& command,
                        std::span<const Argument> arguments);

struct QueuedCall {
  const Command* command;
  std::span<const Argument> arguments;
};
Pending& submit_transaction(RequestQueue& queue, const Caller& caller, const Command& exec,
                            std::span<const QueuedCall> calls);

// A reply that is known already, and only has to wait for its turn.
void submit_reply(RequestQueue& queue, std::string_view bytes);

}  // namespace nearstore::forwarding
