#pragma once

#include <map>
#include <mutex>

#include "engine/engine.h"
#include "shared/leases/lease_budget.h"
#include "shared/leases/lease_counts.h"

namespace nearstore::shared {

constexpr size_t kMaxLeasedReplyBytes = 4 * kKiB;

// Only tests change these.
struct LeaseLimits {
  // The longest that a reader which is cut off can hold a write up.
  int64_t lease_ns = 500 * kNsPerMs;
  // However often its lease is renewed, a key is asked for again after this long.
  int64_t key_ns = 10 * kNsPerSecond;
  // A key that has changed gets no grant until it has stayed the same for this long.
  int64_t quiet_ns = 500 * kNsPerMs;
  // For a node that was slow to answer a recall.
  int64_t bar_ns = 5 * kNsPerSecond;
  LeaseBudget::Limits grants = {.each_tenant = 65536, .in_all = 262144};
  LeaseBudget::Limits kept_bytes = {.each_tenant = 16 * kMiB, .in_all = 64 * kMiB};
};

// What the parts of a node's LeaseService share. For any thread.
class LeaseContext {
 public:
  LeaseContext(Engine& own_engine, const LeaseLimits& own_limits)
      : engine(own_engine),
        limits(own_limits),
        flow(engine.lane(LaneId::kInteractive).add_flow()),
        grants(limits.grants),
        kept_bytes(limits.kept_bytes) {
    flow.weight = kFlowWeight;
  }

  void bar(const std::string& node, int64_t now_ns) {
    const std::lock_guard lock(mutex_);
    std::erase_if(barred_until_ns_, [&](const auto& bar) { return bar.second <= now_ns; });
    barred_until_ns_[node] = now_ns + limits.bar_ns;
    ++late_reader_count;
  }
  bool is_barred(const std::string& node, int64_t now_ns) {
    const std::lock_guard lock(mutex_);
    const auto found = barred_until_ns_.find(node);
    return found != barred_until_ns_.end() && now_ns < found->second;
  }
  LeaseCounts counts() const {
    return {granted_count, refused_count, recalled_count, late_reader_count, kept_bytes.used()};
  }

  Engine& engine;
  const LeaseLimits limits;
  // For the work that no tenant may hold up, such as recalls.
  Flow& flow;
  LeaseBudget grants;
  LeaseBudget kept_bytes;
  std::atomic<uint64_t> granted_count = 0;
  std::atomic<uint64_t> refused_count = 0;
  std::atomic<uint64_t> recalled_count = 0;
  std::atomic<uint64_t> late_reader_count = 0;

 private:
  static constexpr double kFlowWeight = 16;

  std::mutex mutex_;
  std::map<std::string, int64_t> barred_until_ns_;
};

using LeaseContextRef = std::shared_ptr<LeaseContext>;

}  // namespace nearstore::shared
