#pragma once

#include <memory>
#include <optional>
#include <string>

namespace nearstore {

// What OTEL_TRACES_SAMPLER asks for.
struct Sampling {
  // For a request that belongs to no trace.
  bool draw_lot() const;

  double ratio = 1;
  bool follows_parent = true;
};

// The trace and the activation that a caller says its requests belong to. The rules are those of
// sidecar/system/tracing/context.ts, which applies them to http.sock.
struct TraceContext {
  // Null if neither is well formed. Trace Context asks that a bad one be ignored, not refused.
  static std::shared_ptr<const TraceContext> read(std::string_view traceparent,
                                                  std::string_view activation,
                                                  const Sampling& sampling,
                                                  std::string_view http_route = {});

  // For a child of that span. The context must name a trace.
  std::string traceparent_under(uint64_t span_id) const;

  std::string traceparent;
  std::string activation;
  // Of a request to http.sock, as in "PUT /v1/{scope}/keys/{key}". The traceparent is then that of
  // the request's own span.
  std::string http_route;
  // Empty if they name no trace.
  std::optional<bool> is_sampled;
};

using TraceContextRef = std::shared_ptr<const TraceContext>;

// Never zero.
uint64_t draw_span_id();
std::string format_span_id(uint64_t id);

}  // namespace nearstore
