#include "shared/partition/stages/timekeeping.h"

namespace nearstore::shared::ownership {
namespace {

// A lone member can tell a jump from a correction only by how long it lasts.
constexpr int64_t kLonePatienceFactor = 10;

}  // namespace

void Timekeeping::step() {
  PartitionClock& clock = *context_.clock;
  const int64_t wall_offset_ms = context_.host.wall_offset_ms();
  const int64_t lag_ms = clock.lag_ms(wall_offset_ms);
  if (std::abs(lag_ms) <= kMaxSkewMs) {
    // Each change of owner loses the time that a record took to arrive.
    if (lag_ms > 1) clock.follow({{wall_offset_ms}});
    disagrees_since_ns_.reset();
    return survey_.cancel();
  }

  const int64_t patience_ns = context_.timings().clock_patience_ns;
  if (!disagrees_since_ns_) disagrees_since_ns_ = monotonic_ns();
  if (!context_.timer.has_reached(*disagrees_since_ns_ + patience_ns)) return;
  const std::optional<Answers> answers =
      survey_.poll(Purpose::kLook, [&] { return holders_and_timekeepers(context_); }, patience_ns);
  if (!answers) return;
  const bool is_lone = find_silent(context_, holders_and_timekeepers(context_), {}).empty();
  const bool has_lasted =
      monotonic_ns() - *disagrees_since_ns_ >= kLonePatienceFactor * patience_ns;
  if (!answers->empty() || (is_lone && has_lasted)) clock.follow(clocks_of(context_, *answers));
}

}  // namespace nearstore::shared::ownership
