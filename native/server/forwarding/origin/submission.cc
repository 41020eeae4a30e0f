#include "server/forwarding/origin/submission.h"

namespace nearstore::forwarding {
namespace {

void add_caller(RequestQueue& queue, Pending& request, const Caller& caller) {
  const TraceContext& trace = *caller.trace;
  std::string traceparent = trace.traceparent;
  if (trace.http_route.empty()) {
    request.span_id = draw_span_id();
    traceparent = trace.traceparent_under(request.span_id);
  }
  TracedCaller{caller.function.substr(0, kMaxNameBytes), traceparent, trace.activation,
               trace.http_route}
      .append_to(queue.bodies());
  request.header.caller_bytes = static_cast<uint16_t>(queue.size_of_last_body());
}

Pending& begin_request(RequestQueue& queue, const Caller& caller, const Command& command) {
  Pending& request = queue.push();
  request.command = &command;
  request.header.protocol = static_cast<uint8_t>(caller.protocol);
  request.seen_ns = caller.seen_ns;
  request.trace = caller.trace;
  if (caller.trace && caller.trace->is_sampled.value_or(false)) add_caller(queue, request, caller);
  return request;
}

void add_call(RequestQueue& queue, Pending& request, const QueuedCall& call) {
  append_command(queue.bodies(), call.arguments, request.blobs);
  request.tally += {.requests = 1, .writes = call.command->has(Command::kWrites) ? 1U : 0U};
}

Pending& end_request(RequestQueue& queue, const Caller& caller, Pending& request) {
  queue.end_body();
  const bool is_large = !request.blobs.empty() || request.header.body_bytes > kSmallBodyBytes;
  request.lane = is_large ? LaneId::kBatch : caller.lane;
  return request;
}

}  // namespace

Pending& submit_command(RequestQueue& queue, const Caller& caller, const Command& command,
                        std::span<const Argument> arguments) {
  Pending& request = begin_request(queue, caller, command);
  add_call(queue, request, {&command, arguments});
  if (is_local_read(command, caller.reads_locally)) request.mode = Mode::kAnyHolder;
  return end_request(queue, caller, request);
}

Pending& submit_transaction(RequestQueue& queue, const Caller& caller, const Command& exec,
                            std::span<const QueuedCall> calls) {
  Pending& request = begin_request(queue, caller, exec);
  request.header.kind = RequestHeader::Kind::kTransaction;
  request.tally.requests = 1;
  for (const QueuedCall& call : calls)
    add_call(queue, request, call);
  return end_request(queue, caller, request);
}

void submit_reply(RequestQueue& queue, std::string_view bytes) {
  queue.push();
  queue.bodies().append(bytes);
  queue.end_body();
}

}  // namespace nearstore::forwarding
