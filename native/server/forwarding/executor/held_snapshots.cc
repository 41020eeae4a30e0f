#include "server/forwarding/executor/held_snapshots.h"

namespace nearstore::forwarding {
namespace {

constexpr size_t kMaxHeldSnapshots = 32;
constexpr int64_t kSnapshotIdleLimitNs = 600 * kNsPerSecond;
constexpr int64_t kSnapshotCheckNs = 30 * kNsPerSecond;

}  // namespace

std::shared_ptr<HeldSnapshots::Held> HeldSnapshots::open(const std::string& id) {
  if (std::shared_ptr<Held> held = find(id)) return held;
  const std::lock_guard lock(mutex_);
  if (leases_.size() >= kMaxHeldSnapshots)
    throw Refusal(Refusal::Cause::kTryAgain, "the owner has too many exports under way");
  const int64_t now_ns = monotonic_ns();
  if (!std::exchange(has_alarm_, true)) alarms_.set(now_ns + kSnapshotCheckNs, *this);
  return leases_.try_emplace(id, Lease{std::make_shared<Held>(), now_ns + kSnapshotIdleLimitNs})
      .first->second.held;
}

std::shared_ptr<HeldSnapshots::Held> HeldSnapshots::find(const std::string& id) {
  const std::lock_guard lock(mutex_);
  const auto found = leases_.find(id);
  if (found == leases_.end()) return nullptr;
  found->second.end_ns = monotonic_ns() + kSnapshotIdleLimitNs;
  return found->second.held;
}

void HeldSnapshots::close(const std::string& id) {
  const std::lock_guard lock(mutex_);
  leases_.erase(id);
}

void HeldSnapshots::wake() {
  const std::lock_guard lock(mutex_);
  const int64_t now_ns = monotonic_ns();
  std::erase_if(leases_, [&](const auto& lease) { return lease.second.end_ns <= now_ns; });
  has_alarm_ = !leases_.empty();
  if (has_alarm_) alarms_.set(now_ns + kSnapshotCheckNs, *this);
}

}  // namespace nearstore::forwarding
