#include "shared/partition/clock/partition_clock.h"

#include <algorithm>
#include <ctime>
#include <fstream>
#include <mutex>

#include "system/clock.h"

namespace nearstore::shared::ownership {
namespace {

std::vector<int64_t> sorted_wall_offsets(const std::vector<ClockReading>& readings) {
  std::vector<int64_t> offsets;
  offsets.reserve(readings.size());
  for (const ClockReading& reading : readings)
    offsets.push_back(reading.wall_offset_ms);
  std::ranges::sort(offsets);
  return offsets;
}

}  // namespace

int64_t uptime_ms() {
  timespec time = {};
  clock_gettime(CLOCK_BOOTTIME, &time);
  return (time.tv_sec * kNsPerSecond + time.tv_nsec) / kNsPerMs;
}

std::string read_boot_id() {
  std::string id;
  std::ifstream("/proc/sys/kernel/random/boot_id") >> id;
  return id;
}

int64_t PartitionClock::offset_at(int64_t uptime) const {
  return offset_ms_ - std::clamp<int64_t>((uptime - slowed_at_ms_) / 2, 0, excess_ms_);
}

void PartitionClock::raise_offset(int64_t offset_ms) {
  if (offset_ms <= offset_at(uptime_ms())) return;
  offset_ms_ = offset_ms;
  excess_ms_ = 0;
}

int64_t PartitionClock::now_ms() {
  const int64_t uptime = uptime_ms();
  const std::lock_guard guard(lock_);
  latest_ms_ = std::max(latest_ms_, uptime + offset_at(uptime));
  return latest_ms_;
}

std::optional<int64_t> PartitionClock::kept_offset_ms() {
  const int64_t uptime = uptime_ms();
  const std::lock_guard guard(lock_);
  return is_kept_ ? std::optional(offset_at(uptime)) : std::nullopt;
}

bool PartitionClock::was_slowed() {
  const std::lock_guard guard(lock_);
  return was_slowed_;
}

void PartitionClock::note_past(int64_t time_ms, int64_t age_ms) {
  const int64_t offset_ms = time_ms + age_ms - uptime_ms();
  const std::lock_guard guard(lock_);
  raise_offset(offset_ms);
}

void PartitionClock::note_present(int64_t time_ms, int64_t age_ms, bool is_slowed) {
  const int64_t offset_ms = time_ms + age_ms - uptime_ms();
  const std::lock_guard guard(lock_);
  if (is_slowed) offset_ms_ = excess_ms_ = 0;
  raise_offset(offset_ms);
  is_kept_ = true;
}

bool PartitionClock::learn(const std::vector<ClockReading>& readings) {
  const std::lock_guard guard(lock_);
  if (is_kept_) return true;
  for (const ClockReading& reading : readings) {
    if (!reading.kept_offset_ms) continue;
    raise_offset(*reading.kept_offset_ms);
    is_kept_ = true;
  }
  return is_kept_;
}

void PartitionClock::settle(const std::vector<ClockReading>& readings) {
  if (learn(readings)) return;
  std::vector<int64_t> offsets = sorted_wall_offsets(readings);
  const std::lock_guard guard(lock_);
  // A wall clock that is behind the log is wrong. Of two, the earlier expires no key too soon.
  std::erase_if(offsets, [&](int64_t offset) { return offset < offset_ms_ - kMaxSkewMs; });
  if (!offsets.empty()) raise_offset(offsets[(offsets.size() - 1) / 2]);
  is_kept_ = true;
}

int64_t PartitionClock::lag_ms(int64_t wall_offset_ms) {
  const std::lock_guard guard(lock_);
  return wall_offset_ms - (offset_ms_ - excess_ms_);
}

void PartitionClock::follow(const std::vector<ClockReading>& readings) {
  const std::vector<int64_t> offsets = sorted_wall_offsets(readings);
  const int64_t uptime = uptime_ms();
  const std::lock_guard guard(lock_);
  // More than half of them are at or after the first, and more than half at or before the second.
  const int64_t earliest = offsets[(offsets.size() - 1) / 2];
  const int64_t latest = offsets[offsets.size() / 2];
  offset_ms_ = std::max(offset_at(uptime), earliest);
  slowed_at_ms_ = uptime;
  excess_ms_ = std::max<int64_t>(0, offset_ms_ - latest);
  was_slowed_ = was_slowed_ || excess_ms_ > 0;
}

}  // namespace nearstore::shared::ownership
