#include "lab/simulation/gc/run.h"

namespace nearstore::gc_model {
namespace {

constexpr size_t kMoments = 500;

class TimedStore {
 public:
  TimedStore(SegmentLog log, GcPolicy* policy) : log_(std::move(log)), policy_(policy) {}

  const GcSpace& space() const { return log_.space(); }
  void forget(uint32_t slot) { log_.forget(slot); }

  // Returns the request's latency.
  int64_t serve(const Step& step) {
    collect_until(step.arrival_ns);
    now_ns_ = std::max(now_ns_, step.arrival_ns);
    const bool is_write = step.kind == Step::Kind::kWrite;
    if (is_write) {
      spend(make_room(log_, step.size_bytes));
      log_.write(step.slot, step.size_bytes);
    }
    now_ns_ += request_ns(is_write, step.size_bytes);
    answered_ns_ = now_ns_;
    const GcRequest request{step.arrival_ns, now_ns_ - step.arrival_ns, step.size_bytes, is_write};
    if (is_engaged()) sweep(policy_->after_request(request, space()));
    return request.latency_ns;
  }

 private:
  bool is_engaged() const { return policy_ != nullptr && policy_->is_engaged(space()); }
  void spend(int64_t duration_ns) { now_ns_ += policy_ != nullptr ? duration_ns : 0; }
  void sweep(uint64_t budget_bytes) {
    if (budget_bytes > 0) spend(sweep_ns(log_.sweep(budget_bytes)));
  }

  // The collector gets one turn even if a request is waiting, as it cannot see the queue.
  void collect_until(int64_t arrival_ns) {
    do {
      GcDecision decision;
      if (is_engaged()) decision = policy_->between_requests(now_ns_ - answered_ns_, space());
      if (space().is_below_floor()) decision.budget_bytes = kForcedSliceBytes;
      if (decision.budget_bytes > 0) {
        sweep(decision.budget_bytes);
      } else if (decision.ask_again_ns > 0 && now_ns_ + decision.ask_again_ns < arrival_ns) {
        now_ns_ += decision.ask_again_ns;
      } else {
        return;
      }
    } while (now_ns_ < arrival_ns);
  }

  SegmentLog log_;
  GcPolicy* const policy_;
  int64_t now_ns_ = 0;
  int64_t answered_ns_ = 0;
};

int64_t quantile(std::vector<int64_t>& values, double share) {
  const auto rank = values.begin() + static_cast<int64_t>(std::ceil(share * values.size())) - 1;
  std::ranges::nth_element(values, rank);
  return *rank;
}

}  // namespace

Outcome run(const Scenario& scenario, GcPolicy* policy) {
  const size_t requests = scenario.request_count();
  TimedStore store(scenario.log, policy);
  GcSpace warm = store.space();
  std::vector<int64_t> latencies_ns;
  latencies_ns.reserve(requests);
  std::vector<Interval> timeline;

  size_t served = 0;
  for (const Step& step : scenario.steps) {
    if (step.kind == Step::Kind::kForget) {
      store.forget(step.slot);
      continue;
    }
    if (served == requests / 5) warm = store.space();
    if (served * kMoments >= timeline.size() * requests) {
      timeline.push_back({step.arrival_ns, 0, UINT64_MAX});
    }
    const int64_t latency_ns = store.serve(step);
    if (served++ >= requests / 5) latencies_ns.push_back(latency_ns);
    Interval& interval = timeline.back();
    interval.worst_latency_ns = std::max(interval.worst_latency_ns, latency_ns);
    interval.least_spare_segments =
        std::min(interval.least_spare_segments, store.space().spare_segments);
  }

  const GcSpace& end = store.space();
  const double written_bytes = std::max<uint64_t>(1, end.written_bytes - warm.written_bytes);
  return {
      .p99_ns = quantile(latencies_ns, 0.99),
      .p9999_ns = quantile(latencies_ns, 0.9999),
      .write_amplification = 1 + (end.relocated_bytes - warm.relocated_bytes) / written_bytes,
      .collected_segments = end.collected_segments - warm.collected_segments,
      .timeline = std::move(timeline),
  };
}

}  // namespace nearstore::gc_model
