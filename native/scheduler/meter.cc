#include "scheduler/meter.h"

#include <mutex>
#include <utility>

#include "system/clock.h"

namespace nearstore {

void Window::add(const Tally& more, int64_t latency_ns) {
  tally += more;
  if (more.requests > 0) latency.add(latency_ns, more.requests);
}

void Window::merge(const Window& other) {
  tally += other.tally;
  latency.merge(other.latency);
}

void MeterReading::merge(const MeterReading& other) {
  total += other.total;
  recent += other.recent;
  recent_latency.merge(other.recent_latency);
}

void LatencyTotals::add(int64_t latency_ns, uint64_t requests) {
  size_t bucket = 0;
  while (bucket < kBoundsUs.size() && latency_ns > kBoundsUs[bucket] * kNsPerUs)
    ++bucket;
  counts[bucket] += requests;
  sum_ns += static_cast<double>(latency_ns) * static_cast<double>(requests);
}

int64_t Meter::recent_span_ns(int64_t now_ns) { return kNsPerSecond + now_ns % kNsPerSecond; }

void Meter::record(const Tally& tally, int64_t seen_ns, int64_t now_ns, int64_t excused_ns) {
  const std::lock_guard lock(lock_);
  advance(now_ns);
  total_ += tally;
  current_.add(tally, now_ns - seen_ns);
  step_.add(tally, now_ns - seen_ns - excused_ns);
  latency_totals_.add(now_ns - seen_ns, tally.requests);
  if (is_slow(now_ns - seen_ns)) latency_totals_.slow_requests += tally.requests;
}

LatencyTotals Meter::latency_totals() {
  const std::lock_guard lock(lock_);
  return latency_totals_;
}

Window Meter::take_step() {
  const std::lock_guard lock(lock_);
  return std::exchange(step_, {});
}

MeterReading Meter::read(int64_t now_ns) {
  const std::lock_guard lock(lock_);
  advance(now_ns);
  MeterReading reading{total_, current_.tally, current_.latency};
  reading.merge({{}, previous_.tally, previous_.latency});
  return reading;
}

void Meter::advance(int64_t now_ns) {
  const int64_t second = now_ns / kNsPerSecond;
  if (second <= second_) return;
  previous_ = second == second_ + 1 ? current_ : Window{};
  current_ = {};
  second_ = second;
}

}  // namespace nearstore
