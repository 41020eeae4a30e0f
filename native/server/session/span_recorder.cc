#include "server/session/span_recorder.h"

#include "server/protocol/replies.h"

namespace nearstore::resp {
namespace {

constexpr size_t kMaxShownKeyBytes = 256;
// An idle connection keeps no more memory than this many drafts take.
constexpr size_t kKeptDrafts = 4;

bool is_sampled_trace(const TraceContextRef& context) {
  return context && context->is_sampled.value_or(false);
}

const Argument* first_key_of(const ClientCall& call) {
  const Argument* first = nullptr;
  if (!call.command->takes(call.count())) return first;
  call.command->keys.visit(call.arguments, [&](const Argument& key) {
    if (first == nullptr) first = &key;
  });
  return first;
}

// Handshakes and other commands that touch no key would only clutter a trace.
bool deserves_span(const ClientCall& call) {
  const Command* command = call.command;
  if (command == nullptr || (call.tally.requests == 0 && !call.error)) return false;
  return command->uses_keyspace() || command->name == "exec" || first_key_of(call) != nullptr;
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

void SpanRecorder::add_to_last_draft(const ClientCall& call, int64_t counted_from_ns) {
  if (!deserves_span(call)) return;
  Draft& draft = drafts_.back();
  RequestSpan& span = draft.span;
  if (span.requests++ == 0) {
    span.command = call.command->name;
    span.scope = call.scope;
    span.start_ns = call.seen_ns;
    span.work.queue_ns += std::max<int64_t>(0, draft.begun_ns - call.seen_ns);
    const Argument* key = tracer_.settings().shows_keys ? first_key_of(call) : nullptr;
    if (key != nullptr) span.key = key->text.substr(0, kMaxShownKeyBytes);
    draft.counted_from_ns = counted_from_ns;
    draft.takes_more = !is_sampled_trace(span.context);
  } else if (span.command.data() != call.command->name.data()) {
    span.command = {};
  }
  if (call.error && span.error.empty()) span.error = error_prefix(*call.error);
  span.bytes += call.tally.bytes;
  span.work.tier = std::max(span.work.tier, call.tier);
  span.work.lane = std::max(span.work.lane, call.lane);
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
