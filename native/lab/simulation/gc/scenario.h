#pragma once

#include "lab/simulation/gc/segment_log.h"
#include "lab/simulation/gc/trace_replayer.h"

namespace nearstore::gc_model {

struct ScenarioOptions {
  // The least share of the pool's bytes that is live at any time.
  double fill = 0.8;
  uint64_t seed = 1;
  // Zero leaves it to the trace: enough for a steady state and a 99.99th percentile.
  uint64_t requests = 0;
};

// A pool that long use has fragmented, and the requests that come next. Every policy gets both.
struct Scenario {
  // Throws std::invalid_argument for a trace that does not write, or does not fit at this fill.
  static Scenario of(const Trace& trace, const ScenarioOptions& options);

  size_t request_count() const {
    return steps.size() - std::ranges::count(steps, Step::Kind::kForget,
                                             [](const Step& step) { return step.kind; });
  }

  SegmentLog log;
  std::vector<Step> steps;
};

// Collects until a write fits, and returns how long that takes.
int64_t make_room(SegmentLog& log, uint32_t size_bytes);

}  // namespace nearstore::gc_model
