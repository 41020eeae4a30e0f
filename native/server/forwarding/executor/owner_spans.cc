#include "server/forwarding/executor/owner_spans.h"

namespace nearstore::forwarding {

void OwnerSpans::add(const ReceivedRequest& request, const std::string& origin,
                     const Slice& slice) {
  const RequestRunner::Result& result = runner_.result();
  if (!runner_.host.engine.tracer().is_on() || result.command.empty()) return;
  const auto caller = TracedCaller::decode(request.body.substr(0, request.header.caller_bytes));
  RequestSpan span{
      .tenant = &runner_.tenant,
      .function = std::string(caller.function),
      .context = TraceContext::read(caller.traceparent, caller.activation, {}, caller.http_route),
      .command = result.command,
      .error = std::string(result.error ? resp::error_prefix(*result.error) : ""),
      .scope = Scope::kShared,
      .requests = 1,
      .bytes = result.tally.bytes,
      .start_ns = slice.ready_ns,
      .work = {.queue_ns = std::max<int64_t>(0, slice.start_ns - slice.ready_ns),
               .tier = result.tier,
               .lane = slice.lane},
      .origin_node = origin};
  drafts_.push_back({std::move(span), runner_.replies.mark().position});
}

void OwnerSpans::finish_released() {
  const auto held = std::ranges::find_if(drafts_, [&](const Draft& draft) {
    return draft.end_position > runner_.replies.released_position();
  });
  for (Draft& draft : std::ranges::subrange(drafts_.begin(), held)) {
    RequestSpan& span = draft.span;
    span.end_ns = monotonic_ns();
    span.work.device_ns = span.end_ns - span.start_ns - span.work.queue_ns;
    runner_.host.engine.tracer().add(std::move(span));
  }
  drafts_.erase(drafts_.begin(), held);
}

}  // namespace nearstore::forwarding
