#pragma once

#include <optional>
#include <string>
#include <vector>

#include "system/lock.h"

namespace nearstore::shared::ownership {

// Clocks that differ by less are taken to agree.
constexpr int64_t kMaxSkewMs = 250;

// Like the monotonic clock, but it also runs while the machine sleeps.
int64_t uptime_ms();
// Differs after each boot. Empty if the system does not tell.
std::string read_boot_id();

// One node's clocks, each as its difference from this node's uptime.
struct ClockReading {
  int64_t wall_offset_ms = 0;
  // Of the partition's clock, if that node has kept it.
  std::optional<int64_t> kept_offset_ms;
};

// A partition's time at one node, in milliseconds of Unix time. It runs on the uptime, so no wall
// clock moves it, and it never goes back. For any thread.
class PartitionClock {
 public:
  int64_t now_ms();
  // Empty while it only knows a time that has passed, as after reading an old record.
  std::optional<int64_t> kept_offset_ms();
  bool was_slowed();

  // The clock showed this time, at least `age_ms` ago.
  void note_past(int64_t time_ms, int64_t age_ms);
  // The same, for a record that is known to be fresh.
  void note_present(int64_t time_ms, int64_t age_ms, bool is_slowed);
  // Takes the time from those who have kept it. False if nobody has, this node included.
  bool learn(const std::vector<ClockReading>& readings);
  // For a claimant. If nobody has kept the time, the wall clocks say how much has passed.
  void settle(const std::vector<ClockReading>& readings);

  // How far a wall clock is ahead of where this one is heading.
  int64_t lag_ms(int64_t wall_offset_ms);
  // Goes to where most of these wall clocks are: forward at once, and back by running slowly.
  void follow(const std::vector<ClockReading>& readings);

 private:
  int64_t offset_at(int64_t uptime) const;
  void raise_offset(int64_t offset_ms);

  Lock lock_;
  int64_t offset_ms_ = 0;
  int64_t latest_ms_ = 0;
  bool is_kept_ = false;
  // It runs at half speed from this uptime, until it has lost that much.
  int64_t slowed_at_ms_ = 0;
  int64_t excess_ms_ = 0;
  bool was_slowed_ = false;
};

}  // namespace nearstore::shared::ownership
