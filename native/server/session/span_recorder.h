#pragma once

#include <vector>

#include "engine/tracing/tracer.h"
#include "server/forwarding/origin/request_queue.h"
#include "server/session/client_call.h"

namespace nearstore::resp {

// Times one connection's requests, and hands those that are sampled or slow to the tracer.
//
// Whether a request is slow is known only at its end, so all are timed. To keep that cheap,
// requests that are answered together share their clock readings and their span, unless they belong
// to a sampled trace. While tracing is off, each call is one comparison.
class SpanRecorder {
 public:
  explicit SpanRecorder(Tracer& tracer) : tracer_(tracer) {}

  void begin_slice(const Slice& slice, bool is_mid_request);
  void end_slice(bool waits_for_store) {
    if (!is_on_) return;
    stop_device_clock();
    waits_for_store_ = waits_for_store;
  }

  // Before a request is read, and again each time that it is taken up.
  void begin_request(const TraceContextRef& context) {
    if (is_on_ && !joins_last_draft(context)) begin_draft(context);
  }
  void note_answered(const ClientCall& call) {
    if (is_on_) add_to_last_draft(call);
  }
  // For a request whose reply has come from an executor. All its wait counts as the store's.
  void note_forwarded(const forwarding::Pending& request, std::string_view body,
                      const forwarding::ReplyHeader& reply, int64_t counted_from_ns) {
    if (is_on_) add_forwarded(request, body, reply, counted_from_ns);
  }

  void start_device_clock() {
    if (is_on_ && device_since_ns_ == 0) device_since_ns_ = read_clock();
  }
  void stop_device_clock() {
    if (device_since_ns_ != 0) charge_device_time();
  }
  // The time from here to `stop_device_clock` is a sync, which every unanswered request waits for.
  void begin_sync() {
    if (!is_on_) return;
    stop_device_clock();
    is_syncing_ = true;
    device_since_ns_ = clock_ns_;
  }

  // The replies have begun to leave.
  void finish(Tenant& tenant, const std::string& function, int64_t now_ns);

 private:
  struct Draft {
    RequestSpan span;
    int64_t begun_ns = 0;
    int64_t counted_from_ns = 0;
    bool takes_more = true;
  };

  bool joins_last_draft(const TraceContextRef& context) const {
    return !drafts_.empty() && drafts_.back().takes_more && drafts_.back().span.context == context;
  }
  void begin_draft(const TraceContextRef& context);
  void add_to_last_draft(const ClientCall& call);
  void add_forwarded(const forwarding::Pending& request, std::string_view body,
                     const forwarding::ReplyHeader& reply, int64_t counted_from_ns);
  void charge_device_time();
  int64_t read_clock() { return clock_ns_ = monotonic_ns(); }

  Tracer& tracer_;
  bool is_on_ = false;
  // Only the last can be without an answered request.
  std::vector<Draft> drafts_;
  // The latest reading.
  int64_t clock_ns_ = 0;
  int64_t device_since_ns_ = 0;
  bool is_syncing_ = false;
  bool waits_for_store_ = false;
};

}  // namespace nearstore::resp
