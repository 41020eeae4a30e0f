#pragma once

#include "lab/simulation/gc/scenario.h"

namespace nearstore::gc_model {

// One of a few hundred stretches of a run, with as many requests as each other.
struct Interval {
  int64_t time_ns;
  int64_t worst_latency_ns;
  uint64_t least_spare_segments;
};

// The figures leave out the first fifth of the run, in which a policy learns and settles.
struct Outcome {
  int64_t p99_ns;
  int64_t p9999_ns;
  double write_amplification;
  uint64_t collected_segments;
  std::vector<Interval> timeline;
};

// The device does one thing at a time, and interrupts nothing. Requests go in order of arrival.
// With no policy, collection takes no time: a bound on what any policy can do.
Outcome run(const Scenario& scenario, GcPolicy* policy);

}  // namespace nearstore::gc_model
