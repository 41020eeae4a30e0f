#include "store/gc/gc_driver.h"

#include "system/clock.h"

namespace nearstore {
namespace {

// A request cannot wake the collector without a system call, so the collector looks this often.
constexpr int64_t kPollNs = 500 * kNsPerUs;

}  // namespace

GcDecision GcDriver::decide(const GcSpace& space, int64_t now_ns) {
  const std::lock_guard lock(mutex_);
  if (!policy_->is_engaged(space)) {
    rest();
    return {};
  }
  // Nothing is known of the time in which the feed was closed.
  if (!feed_.is_open()) last_answer_ns_ = now_ns;
  feed_.set_open(true);
  uint64_t owed_bytes = 0;
  feed_.drain([&](const GcRequest& request) {
    last_answer_ns_ = std::max(last_answer_ns_, request.arrival_ns + request.latency_ns);
    owed_bytes += policy_->after_request(request, space);
  });
  if (owed_bytes > 0) return {.budget_bytes = owed_bytes};

  const int64_t quiet_ns = std::max<int64_t>(0, now_ns - last_answer_ns_);
  GcDecision decision = policy_->between_requests(quiet_ns, space);
  const int64_t poll_ns = std::max(kPollNs, quiet_ns);
  if (decision.ask_again_ns == 0 || decision.ask_again_ns > poll_ns) {
    decision.ask_again_ns = poll_ns;
  }
  return decision;
}

void GcDriver::rest() { feed_.set_open(false); }

std::vector<float> GcDriver::parameters() const {
  const std::lock_guard lock(mutex_);
  return policy_->parameters();
}

bool GcDriver::load(std::span<const float> parameters) {
  const std::lock_guard lock(mutex_);
  return policy_->load(parameters);
}

std::vector<float> GcDriver::take_experience() {
  const std::lock_guard lock(mutex_);
  return policy_->take_experience();
}

}  // namespace nearstore
