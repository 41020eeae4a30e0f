#pragma once

#include <cstdint>

#include "scheduler/histogram.h"
#include "system/lock.h"

namespace nearstore {

struct Tally {
  Tally& operator+=(const Tally& other) {
    requests += other.requests;
    writes += other.writes;
    bytes += other.bytes;
    return *this;
  }

  uint64_t requests = 0;
  uint64_t writes = 0;
  // Of values, in and out.
  uint64_t bytes = 0;
};

// The requests of some span of time.
struct Window {
  void add(const Tally& more, int64_t latency_ns);
  void merge(const Window& other);

  Tally tally;
  Histogram latency;
};

struct MeterReading {
  void merge(const MeterReading& other);

  Tally total;
  // The last whole second and the one that has begun.
  Tally recent;
  Histogram recent_latency;
};

// Counts the requests of one tenant in one lane. Any thread may use it.
class Meter {
 public:
  // How long `recent` covers at this moment.
  static int64_t recent_span_ns(int64_t now_ns);

  // Requests that were answered together, and when the first of them was seen.
  void record(const Tally& tally, int64_t seen_ns, int64_t now_ns);
  MeterReading read(int64_t now_ns);
  // The requests since the last call.
  Window take_step();

 private:
  void advance(int64_t now_ns);

  Lock lock_;
  int64_t second_ = 0;
  Tally total_;
  Window current_;
  Window previous_;
  Window step_;
};

}  // namespace nearstore
