#pragma once

#include <algorithm>
#include <array>
#include <atomic>

#include "policy/gc/gc_policy.h"

namespace nearstore {

// Carries answered requests from the lanes to the GC policy, with no lock and no system call. It
// drops the oldest when the reader falls behind: they can only affect when garbage is collected.
class RequestFeed {
 public:
  static constexpr uint64_t kCapacity = 1024;

  // For any thread. While the feed is closed, this costs one load.
  void record(int64_t arrival_ns, int64_t now_ns, uint64_t size_bytes, uint64_t writes) {
    if (!is_open_.load(std::memory_order_relaxed)) return;
    const uint64_t number = recorded_.fetch_add(1, std::memory_order_relaxed);
    Slot& slot = slots_[number % kCapacity];
    slot.stamp.store(0, std::memory_order_relaxed);
    slot.arrival_ns.store(arrival_ns, std::memory_order_release);
    slot.latency_ns.store(now_ns - arrival_ns, std::memory_order_release);
    slot.size_bytes.store(std::min<uint64_t>(size_bytes, UINT32_MAX), std::memory_order_release);
    slot.writes.store(std::min<uint64_t>(writes, UINT32_MAX), std::memory_order_release);
    slot.stamp.store(number + 1, std::memory_order_release);
  }

  // The rest is for the one reader.

  bool is_open() const { return is_open_.load(std::memory_order_relaxed); }
  void set_open(bool opens) {
    if (opens == is_open()) return;
    taken_ = recorded_;
    is_open_ = opens;
  }

  // Visits what was recorded since the last call, except what is being written at this moment.
  template <typename Visit>
  void drain(Visit visit) {
    const uint64_t end = recorded_;
    for (taken_ = std::max(taken_, end - std::min(end, kCapacity)); taken_ < end; ++taken_) {
      const Slot& slot = slots_[taken_ % kCapacity];
      if (slot.stamp != taken_ + 1) continue;
      const GcRequest request{slot.arrival_ns, slot.latency_ns, slot.size_bytes, slot.writes};
      if (slot.stamp == taken_ + 1) visit(request);
    }
  }

 private:
  struct Slot {
    // One more than the request's number, or zero while it is written.
    std::atomic<uint64_t> stamp;
    std::atomic<int64_t> arrival_ns;
    std::atomic<int64_t> latency_ns;
    std::atomic<uint32_t> size_bytes;
    std::atomic<uint32_t> writes;
  };

  alignas(64) std::atomic<bool> is_open_ = false;
  alignas(64) std::atomic<uint64_t> recorded_ = 0;
  alignas(64) uint64_t taken_ = 0;
  alignas(64) std::array<Slot, kCapacity> slots_ = {};
};

}  // namespace nearstore
