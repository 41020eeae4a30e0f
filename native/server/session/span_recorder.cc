#include "server/session/span_recorder.h"

#include "server/forwarding/executor/owner_commands.h"
#include "server/protocol/replies.h"

namespace nearstore::resp {
namespace {

constexpr size_t kMaxShownKeyBytes = 256;
// An idle connection keeps no more memory than this many drafts take.
constexpr size_t kKeptDrafts = 4;

bool is_sampled_trace(const TraceContextRef& context) {
  return context && context->is_sampled.value_or(false);
}

std::string shown_key_of(const Command& command, std::span<const Argument> arguments) {
  std::optional<std::string_view> first;
  if (!command.takes(arguments.size())) return {};
  command.keys.visit(arguments, [&](const Argument& key) { first = first.value_or(key.text); });
  return std::string(first.value_or("").substr(0, kMaxShownKeyBytes));
}

std::string shown_key_of(const forwarding::Pending& request, std::string_view body) {
  if (request.is_transaction() || request.refusal) return {};
  forwarding::DecodedCommands decoded;
  decoded.decode(body.substr(request.header.caller_bytes), request.blobs,
                 forwarding::owner_commands());
  return shown_key_of(*request.command, decoded.arguments_of(decoded.parts().front()));
}

// Handshakes and other commands that touch no key would only clutter a trace.
bool deserves_span(const ClientCall& call) {
  const Command* command = call.command;
  if (command == nullptr || (call.tally.requests == 0 && !call.error)) return false;
  return command->uses_keyspace() || command->name == "exec";
}

}  // namespace

void SpanRecorder::begin_slice(const Slice& slice, bool is_mid_request) {
  is_on_ = tracer_.is_on();
  if (!is_on_) return;
  if (!is_mid_request && !drafts_.empty() && drafts_.back().span.requests == 0) drafts_.pop_back();
  for (Draft& draft : drafts_) {
    Work& work = draft.span.work;
    work.queue_ns += std::max<int64_t>(0, slice.start_ns - slice.ready_ns);
    if (waits_for_store_) work.device_ns += std::max<int64_t>(0, slice.ready_ns - clock_ns_);
  }
  clock_ns_ = slice.start_ns;
}

void SpanRecorder::begin_draft(const TraceContextRef& context) {
  stop_device_clock();
  if (!drafts_.empty() && drafts_.back().span.requests == 0) drafts_.pop_back();
  drafts_.push_back({.span = {.context = context}, .begun_ns = clock_ns_});
}

void SpanRecorder::add_to_last_draft(const ClientCall& call) {
  if (!deserves_span(call)) return;
  Draft& draft = drafts_.back();
  RequestSpan& span = draft.span;
  if (span.requests++ == 0) {
    span.command = call.command->name;
    span.scope = call.scope;
    span.start_ns = call.seen_ns;
    span.work.queue_ns += std::max<int64_t>(0, draft.begun_ns - call.seen_ns);
    if (tracer_.settings().shows_keys) span.key = shown_key_of(*call.command, call.arguments);
    draft.counted_from_ns = call.counted_from_ns;
    draft.takes_more = !is_sampled_trace(span.context);
  } else if (span.command.data() != call.command->name.data()) {
    span.command = {};
  }
  if (call.error && span.error.empty()) span.error = error_prefix(*call.error);
  span.bytes += call.tally.bytes;
  span.work.tier = std::max(span.work.tier, call.tier);
  span.work.lane = std::max(span.work.lane, call.lane);
}

void SpanRecorder::add_forwarded(const forwarding::Pending& request, std::string_view body,
                                 const forwarding::ReplyHeader& reply, int64_t counted_from_ns) {
  // The last draft may be that of a request which is still being read.
  auto next = drafts_.end();
  if (!drafts_.empty() && drafts_.back().span.requests == 0) --next;
  if (next == drafts_.begin() || !next[-1].takes_more || next[-1].span.context != request.trace) {
    RequestSpan first{.context = request.trace,
                      .id = request.span_id,
                      .command = request.command->name,
                      .key = tracer_.settings().shows_keys ? shown_key_of(request, body) : "",
                      .scope = Scope::kShared,
                      .start_ns = request.seen_ns,
                      .work = {.device_ns = std::max<int64_t>(0, clock_ns_ - counted_from_ns)}};
    next = drafts_.insert(next, {std::move(first), clock_ns_, counted_from_ns,
                                 !is_sampled_trace(request.trace)}) +
           1;
  }
  RequestSpan& span = next[-1].span;
  ++span.requests;
  if (span.command.data() != request.command->name.data()) span.command = {};
  if (reply.cause() && span.error.empty()) span.error = error_prefix(*reply.cause());
  span.bytes += reply.value_bytes;
  span.work.tier = std::max<int>(span.work.tier, reply.tier);
  span.work.lane = std::max(span.work.lane, request.lane);
}

void SpanRecorder::charge_device_time() {
  const int64_t elapsed_ns = read_clock() - std::exchange(device_since_ns_, 0);
  if (std::exchange(is_syncing_, false)) {
    for (Draft& draft : drafts_)
      draft.span.work.device_ns += elapsed_ns;
  } else if (!drafts_.empty()) {
    drafts_.back().span.work.device_ns += elapsed_ns;
  }
}

void SpanRecorder::finish(Tenant& tenant, const std::string& function, int64_t now_ns) {
  if (!is_on_) return;
  clock_ns_ = now_ns;
  for (Draft& draft : drafts_) {
    RequestSpan& span = draft.span;
    if (span.requests == 0) continue;
    tracer_.judge(span.work, tenant, now_ns - draft.counted_from_ns, now_ns);
    const bool names_trace = span.context && span.context->is_sampled;
    const bool is_sampled =
        names_trace ? is_sampled_trace(span.context) : tracer_.settings().sampling.draw_lot();
    if (!is_sampled && !span.work.is_urgent) continue;
    span.tenant = &tenant;
    span.function = function;
    span.end_ns = now_ns;
    tracer_.add(RequestSpan(span));
  }
  std::erase_if(drafts_, [](const Draft& draft) { return draft.span.requests > 0; });
  if (drafts_.capacity() > kKeptDrafts) drafts_.shrink_to_fit();
}

}  // namespace nearstore::resp
