#include "store/tiers/tier.h"

#include <algorithm>
#include <random>

#include "system/clock.h"
#include "system/crc32c.h"

namespace nearstore {
namespace {

constexpr double kShortOfSpaceRatio = 0.75;
constexpr int64_t kSlowReaderLimits = 6;

// The smallest values leave holes of about this size. Each piece is another read, and another eight
// bytes in the pool, but the largest holes are taken first.
size_t max_extents_for(uint64_t stored_bytes) {
  return std::min<uint64_t>(4 + stored_bytes / kMinTieredBytes, 16384);
}

}  // namespace

Tier::Tier(Settings tier_settings, std::unique_ptr<TierDevice> tier_device, Contents contents)
    : settings(std::move(tier_settings)),
      device(std::move(tier_device)),
      value_count_(contents.value_count),
      next_nonce_(std::random_device()()) {
  std::ranges::sort(contents.extents, {}, &TierExtent::offset);
  uint64_t next = kFirstTierOffset;
  for (const TierExtent& used : contents.extents) {
    if (used.offset > next) free_.give({next, used.offset - next});
    next = std::max(next, used.offset + used.size_bytes);
    used_bytes_ += used.size_bytes;
  }
  if (settings.end_offset > next) free_.give({next, settings.end_offset - next});
}

uint32_t Tier::checksum(const Stub& stub, uint64_t chunk_index, std::string_view chunk) const {
  const std::array<uint64_t, 3> place = {stub.address(), stub.nonce, chunk_index};
  return crc32c(chunk, crc32c(bytes_of(place), settings.salt));
}

std::optional<Stub> Tier::allocate(uint64_t value_bytes) {
  const uint64_t stored_bytes = Stub::stored_bytes(value_bytes);
  if (health.has_failed() || used_bytes_ + stored_bytes > settings.capacity_bytes) return {};
  std::vector<TierExtent> extents = free_.take(stored_bytes, max_extents_for(stored_bytes));
  if (extents.empty()) return std::nullopt;
  used_bytes_ += stored_bytes;
  ++value_count_;
  return Stub{static_cast<uint32_t>(value_bytes), settings.id, next_nonce_++ & Stub::kNonceMask,
              std::move(extents)};
}

void Tier::free(const Stub& stub) {
  for (const TierExtent& extent : stub.extents)
    free_.give(extent);
  used_bytes_ -= Stub::stored_bytes(stub.value_bytes);
  --value_count_;
}

void Tier::retire(Stub stub) {
  const std::lock_guard lock(lock_);
  retired_.push_back(std::move(stub));
}

bool Tier::reclaim(const std::function<void()>& make_durable, int64_t stall_limit_ns) {
  std::unique_lock lock(lock_);
  std::vector<Stub> retired = std::exchange(retired_, {});
  lock.unlock();
  std::erase_if(retired, [&](const Stub& stub) {
    const std::lock_guard each(lock_);
    const bool is_kept = !take_from_readers(stub, stall_limit_ns);
    if (is_kept) {
      retired_.push_back(stub);
    } else {
      damaged_.erase(stub.address());
    }
    return is_kept;
  });
  if (retired.empty()) return false;
  make_durable();
  for (const Stub& stub : retired)
    free(stub);
  return true;
}

// No reader can come to a retired value, so one that is not pinned now never will be.
bool Tier::take_from_readers(const Stub& stub, int64_t stall_limit_ns) {
  const auto found = pins_.find(stub.address());
  if (found == pins_.end()) return true;
  Pin& pin = *found->second;
  const int64_t now_ns = monotonic_ns();
  if (pin.retired_ns == 0) pin.retired_ns = now_ns;
  const bool is_overdue = now_ns - pin.used_ns > stall_limit_ns ||
                          now_ns - pin.retired_ns > kSlowReaderLimits * stall_limit_ns;
  if (!is_overdue || used_bytes_ < kShortOfSpaceRatio * settings.capacity_bytes) return false;
  pin.is_revoked = true;
  pins_.erase(found);
  return true;
}

std::shared_ptr<Tier::Pin> Tier::pin(const Stub& stub) {
  const std::lock_guard lock(lock_);
  std::shared_ptr<Pin>& pin = pins_[stub.address()];
  if (!pin) pin = std::make_shared<Pin>();
  ++pin->readers;
  pin->used_ns = monotonic_ns();
  return pin;
}

void Tier::unpin(const Stub& stub, Pin& pin) {
  const std::lock_guard lock(lock_);
  if (--pin.readers == 0 && !pin.is_revoked) pins_.erase(stub.address());
}

size_t Tier::damaged_count() {
  const std::lock_guard lock(lock_);
  return damaged_.size();
}

void Tier::mark_damaged(const Stub& stub) {
  const std::lock_guard lock(lock_);
  damaged_.insert(stub.address());
}

bool Tier::is_damaged(const Stub& stub) {
  const std::lock_guard lock(lock_);
  return damaged_.contains(stub.address());
}

}  // namespace nearstore
