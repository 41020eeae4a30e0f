#pragma once

#include <algorithm>
#include <bit>

#include "policy/tiering/harmonia/network.h"
#include "policy/tiering/harmonia/object_table.h"

namespace nearstore::harmonia {

constexpr int kSizeBins = 8;
constexpr int kRoomBins = 8;
constexpr int kCountBins = 64;

// Under 1 KiB, under 4 KiB, and so on by fours.
inline int size_bin(uint64_t size_bytes) {
  return std::min(kSizeBins - 1, static_cast<int>(std::bit_width(size_bytes >> 10) + 1) / 2);
}

// The share of a tier that is free beside `incoming_bytes`: under 1/256, 1/128, and so on by twos.
inline int room_bin(const TierState& tier, uint64_t incoming_bytes = 0) {
  const uint64_t taken_bytes = tier.used_bytes + incoming_bytes;
  if (taken_bytes >= tier.capacity_bytes) return 0;
  const uint64_t parts = (tier.capacity_bytes - taken_bytes) / (tier.capacity_bytes / 256 + 1);
  return std::min(kRoomBins - 1, static_cast<int>(std::bit_width(parts)));
}

inline int count_bin(uint64_t count, int bins_per_doubling) {
  // A float's bits are its logarithm, with straight lines between the powers of two.
  const auto number = static_cast<float>(static_cast<int64_t>(count) + 1);
  const int sixteenths = (std::bit_cast<int32_t>(number) >> 19) - 127 * 16;
  return std::min(kCountBins - 1, sixteenths * bins_per_doubling / 16);
}

// An object that was used just now is judged by the wait before that.
inline Tick access_interval(const Entry& entry, Tick now) {
  return std::max<Tick>(now - entry.used_at, entry.gap);
}

// Table 1 of the paper. `room` is the pool's bin.
inline Features features_of(const Entry& entry, Tick now, int room, size_t tier_count) {
  const auto centred = [](int bin, int bins) {
    return static_cast<float>(bin) * (4.0F / static_cast<float>(bins - 1)) - 2;
  };
  const auto since = [&](Tick then, Tick interval) {
    return centred(then == 0 ? kCountBins - 1 : count_bin(interval, 3), kCountBins);
  };
  return {
      entry.was_written_last ? 1.0F : -1.0F,
      centred(size_bin(entry.size_bytes), kSizeBins),
      since(entry.used_at, access_interval(entry, now)),
      centred(count_bin(uint64_t{entry.reads} + entry.writes, 10), kCountBins),
      centred(room, kRoomBins),
      centred(entry.tier, static_cast<int>(tier_count)) / 2,
      since(entry.moved_at, now - entry.moved_at),
  };
}

}  // namespace nearstore::harmonia
