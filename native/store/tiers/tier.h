#pragma once

#include <atomic>
#include <functional>
#include <memory>
#include <mutex>
#include <unordered_map>
#include <unordered_set>

#include "media/tier_device.h"
#include "policy/tiering/interface/tiering_policy.h"
#include "store/errors/media_health.h"
#include "store/tiers/free_extents.h"
#include "system/lock.h"

namespace nearstore {

// A mean that follows its latest samples. One that is lost to a race does not matter.
class RecentMean {
 public:
  double value() const { return value_.load(std::memory_order_relaxed); }
  void add(double sample) {
    const double old = value();
    value_.store(old == 0 ? sample : old + (sample - old) / 16, std::memory_order_relaxed);
  }

 private:
  std::atomic<double> value_ = 0;
};

// One slower tier: its device, and which of its bytes hold values. Any thread may use it, but only
// one may allocate, free and reclaim.
class Tier {
 public:
  struct Settings {
    // As stubs name it. It stays, wherever the tier is in the order.
    uint8_t id;
    TierIndex index;
    std::string directory;
    uint32_t salt;
    // Zero drains it.
    uint64_t capacity_bytes;
    // The device's, which may be more than it was given this time.
    uint64_t end_offset;
  };

  // The values that recovery found on it.
  struct Contents {
    uint64_t value_count = 0;
    std::vector<TierExtent> extents;
  };

  // Keeps a value's space from being reclaimed, for all its readers.
  struct Pin {
    std::atomic<int64_t> used_ns = 0;
    std::atomic<bool> is_revoked = false;
    // Under the tier's lock.
    uint32_t readers = 0;
    int64_t retired_ns = 0;
  };

  Tier(Settings tier_settings, std::unique_ptr<TierDevice> tier_device, Contents contents);

  uint64_t used_bytes() const { return used_bytes_; }
  uint64_t value_count() const { return value_count_; }
  uint32_t checksum(const Stub& stub, uint64_t chunk_index, std::string_view chunk) const;

  // Empty if there is no room.
  std::optional<Stub> allocate(uint64_t value_bytes);
  // For a stub that no record has had.
  void free(const Stub& stub);
  // Its record has been replaced. The space is kept until that is durable and nobody reads there.
  void retire(Stub stub);
  // Frees what was retired before the call to `make_durable`. True if there was any. A tier that is
  // short of space does not wait for a reader that stands still that long, or takes far longer.
  bool reclaim(const std::function<void()>& make_durable, int64_t stall_limit_ns);

  std::shared_ptr<Pin> pin(const Stub& stub);
  void unpin(const Stub& stub, Pin& pin);
  void mark_damaged(const Stub& stub);
  bool is_damaged(const Stub& stub);
  // Those that have been found so.
  size_t damaged_count();

  const Settings settings;
  const std::unique_ptr<TierDevice> device;
  // After a failed write, nothing more moves here. Reads go on.
  MediaHealth health;
  RecentMean read_ns;
  RecentMean write_ns;
  RecentMean queue_ns;
  std::atomic<uint64_t> written_bytes = 0;

 private:
  // Needs the lock. False if the value's readers keep it for now.
  bool take_from_readers(const Stub& stub, int64_t stall_limit_ns);

  FreeExtents free_;
  std::atomic<uint64_t> used_bytes_ = 0;
  std::atomic<uint64_t> value_count_;
  uint32_t next_nonce_;

  Lock lock_;
  std::vector<Stub> retired_;
  // These two go by a stub's address.
  std::unordered_map<uint64_t, std::shared_ptr<Pin>> pins_;
  std::unordered_set<uint64_t> damaged_;
};

}  // namespace nearstore
