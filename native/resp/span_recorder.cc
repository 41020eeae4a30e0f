#include "resp/span_recorder.h"

#include "resp/command_table.h"

namespace nearstore::resp {
namespace {

constexpr size_t kMaxShownKeyBytes = 256;
// An idle connection keeps no more memory than this many drafts take.
constexpr size_t kKeptDrafts = 4;

bool is_sampled_trace(const TraceContextRef& context) {
  return context && context->is_sampled.value_or(false);
}

// Handshakes and other commands that touch no key would only clutter a trace.
bool deserves_span(const Call& call) {
  const Command* command = call.command;
  if (command == nullptr || (call.tally.requests == 0 && call.error.empty())) return false;
  return command->has(Command::kReads | Command::kWrites) || command->name == "exec" ||
         (command->name == "nearstore" && call.count() > 1 && call.is(1, "wait"));
}

std::string first_key_of(const Call& call) {
  const size_t index = call.command->name == "nearstore" ? 2 : call.command->keys.first;
  if (index == 0 || index >= call.count()) return {};
  return std::string(call.arguments[index].text.substr(0, kMaxShownKeyBytes));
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

void SpanRecorder::add_to_last_draft(const Call& call, int64_t counted_from_ns) {
  if (!deserves_span(call)) return;
  Draft& draft = drafts_.back();
  RequestSpan& span = draft.span;
  if (span.requests++ == 0) {
    span.command = call.command->name;
    span.scope = call.session.settings.scope;
    span.start_ns = call.seen_ns;
    span.work.queue_ns += std::max<int64_t>(0, draft.begun_ns - call.seen_ns);
    if (tracer_.settings().shows_keys) span.key = first_key_of(call);
    draft.counted_from_ns = counted_from_ns;
    draft.takes_more = !is_sampled_trace(span.context);
  } else if (span.command.data() != call.command->name.data()) {
    span.command = {};
  }
  if (!call.error.empty() && span.error.empty())
    span.error = call.error.substr(0, call.error.find(' '));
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
