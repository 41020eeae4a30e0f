#pragma once

#include "shared/partition/chain/awaited.h"
#include "shared/partition/state/context.h"

namespace nearstore::shared::ownership {

// Asks where a log begins and ends, until a broker has told.
class BoundsRequest {
 public:
  BoundsRequest(Context& context, LogId log) : context_(context), log_(log) {}

  // If it returns nothing, the task is woken. The call after an answer asks again, but not before
  // `pause_ns` have passed.
  std::optional<LogService::Bounds> poll(int64_t pause_ns = 0) {
    std::optional<LogService::Bounds> bounds = awaited_.take();
    if (bounds && bounds->error.empty()) {
      due_ns_ = monotonic_ns() + pause_ns;
      return bounds;
    }
    if (bounds) due_ns_ = monotonic_ns() + context_.timings().retry_ns;
    if (!awaited_.is_pending() && context_.timer.has_reached(due_ns_))
      context_.host.logs().bounds(log_, awaited_.expect(context_.task));
    return std::nullopt;
  }

 private:
  Context& context_;
  const LogId log_;
  Awaited<LogService::Bounds> awaited_;
  int64_t due_ns_ = 0;
};

}  // namespace nearstore::shared::ownership
