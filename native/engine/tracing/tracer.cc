#include "engine/tracing/tracer.h"

#include <utility>

namespace nearstore {
namespace {

// Between two harvests. A tenant that has all its requests sampled leaves room for the others.
constexpr size_t kMaxSpans = 2048;
constexpr size_t kMaxSpansOfTenant = 1024;

}  // namespace

void Tracer::start(const Settings& settings) {
  if (is_on()) throw std::logic_error("tracing has been started already");
  settings_ = settings;
  is_on_ = true;
}

void Tracer::judge(Work& work, Tenant& tenant, int64_t latency_ns, int64_t now_ns) const {
  work.is_slow = tenant.flow(work.lane).meter.is_slow(latency_ns);
  work.is_urgent =
      work.is_slow && tenant.slow_spans.try_take(settings_.slow_spans_per_second, now_ns);
}

void Tracer::add(RequestSpan span) {
  const std::lock_guard lock(lock_);
  const bool has_room =
      harvest_.spans.size() < kMaxSpans && ++span_counts_[span.tenant] <= kMaxSpansOfTenant;
  // Urgent ones have a bound of their own, and matter most.
  if (has_room || (span.work.is_urgent && harvest_.spans.size() < 2 * kMaxSpans)) {
    harvest_.spans.push_back(std::move(span));
  } else {
    ++harvest_.dropped_count;
  }
}

Tracer::Harvest Tracer::take() {
  const std::lock_guard lock(lock_);
  span_counts_.clear();
  return std::exchange(harvest_, {});
}

}  // namespace nearstore
