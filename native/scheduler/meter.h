#pragma once

#include <array>
#include <atomic>
#include <cstdint>
#include <limits>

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

// Latencies since the start, in the few buckets that a metrics system can keep for every tenant.
struct LatencyTotals {
  static constexpr std::array<int64_t, 17> kBoundsUs = {
      25,    50,    100,    250,    500,    1000,    2500,    5000,    10000,
      25000, 50000, 100000, 250000, 500000, 1000000, 2500000, 10000000};

  void add(int64_t latency_ns, uint64_t requests);

  // Those up to each bound and above the one before it, and last those above them all.
  std::array<uint64_t, kBoundsUs.size() + 1> counts = {};
  double sum_ns = 0;
  // Those that took longer than the target.
  uint64_t slow_requests = 0;
};

// Counts the requests of one tenant in one lane. Any thread may use it.
class Meter {
 public:
  // How long `recent` covers at this moment.
  static int64_t recent_span_ns(int64_t now_ns);

  // Requests that were answered together, and when the first of them was seen. The controller's
  // steps leave out `excused_ns`: a wait for Kafka or another node, which no thread could shorten.
  void record(const Tally& tally, int64_t seen_ns, int64_t now_ns, int64_t excused_ns = 0);
  MeterReading read(int64_t now_ns);
  // The requests since the last call.
  Window take_step();
  LatencyTotals latency_totals();

  void set_target(int64_t latency_ns) { target_ns_ = latency_ns; }
  bool is_slow(int64_t latency_ns) const {
    return latency_ns > target_ns_.load(std::memory_order_relaxed);
  }

 private:
  void advance(int64_t now_ns);

  Lock lock_;
  int64_t second_ = 0;
  Tally total_;
  LatencyTotals latency_totals_;
  std::atomic<int64_t> target_ns_ = std::numeric_limits<int64_t>::max();
  Window current_;
  Window previous_;
  Window step_;
};

}  // namespace nearstore
