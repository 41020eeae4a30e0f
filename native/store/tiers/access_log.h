#pragma once

#include <algorithm>
#include <array>
#include <mutex>
#include <span>
#include <utility>
#include <vector>

#include "policy/tiering/interface/tiering_policy.h"
#include "system/lock.h"

namespace nearstore {

// What a request did to a value that is large enough to move.
struct ValueAccess {
  enum class Kind : uint8_t { kRead, kWrite, kRemove, kFlush };

  Kind kind;
  // For a write: the new size, and the tier of the old value.
  Object object;
};

// Carries accesses from the lanes to the tiering policy, so that no request waits for it.
class AccessLog {
 public:
  struct Totals {
    // Reads, by the tier that served them.
    std::array<uint64_t, kMaxTiers> hits = {};
    uint64_t written_bytes = 0;
  };

  void note(std::span<const ValueAccess> accesses) {
    const std::lock_guard lock(lock_);
    for (const ValueAccess& access : accesses) {
      if (access.kind == ValueAccess::Kind::kRead) ++totals_.hits[access.object.tier];
      if (access.kind == ValueAccess::Kind::kWrite)
        totals_.written_bytes += access.object.size_bytes;
      // Reads are dropped first. A flush's are all kept: they are no more than the keys that it
      // deleted, and the policy would remember those for good.
      const size_t most = access.kind == ValueAccess::Kind::kRead ? kMaxAccesses / 2 : kMaxAccesses;
      if (accesses_.size() < most || access.kind == ValueAccess::Kind::kFlush) {
        accesses_.push_back(access);
      } else {
        has_lost_writes_ |= access.kind == ValueAccess::Kind::kWrite;
      }
    }
  }

  // Swaps them into `taken`, which must be empty. Returns whether there was no room for a write.
  bool take(std::vector<ValueAccess>& taken) {
    if (taken.capacity() > kMaxAccesses) taken.shrink_to_fit();
    const std::lock_guard lock(lock_);
    taken.swap(accesses_);
    return std::exchange(has_lost_writes_, false);
  }

  bool has_writes() {
    const std::lock_guard lock(lock_);
    return std::ranges::count(accesses_, ValueAccess::Kind::kWrite, &ValueAccess::kind) > 0;
  }

  Totals totals() {
    const std::lock_guard lock(lock_);
    return totals_;
  }

 private:
  static constexpr size_t kMaxAccesses = 128 * 1024;

  Lock lock_;
  std::vector<ValueAccess> accesses_;
  bool has_lost_writes_ = false;
  Totals totals_;
};

}  // namespace nearstore
