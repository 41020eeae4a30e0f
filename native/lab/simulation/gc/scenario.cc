#include "lab/simulation/gc/scenario.h"

#include <numeric>

namespace nearstore::gc_model {
namespace {

constexpr uint64_t kLeastSegments = 128;
constexpr uint64_t kLeastSteps = 1'000'000;
constexpr uint64_t kMostSteps = 8'000'000;
// So that a whole lap is left after the warm-up.
constexpr double kLeastLaps = 1.25;
// How far the fill may rise, where a trace's data grows and shrinks.
constexpr double kFillSwing = 0.03;

struct Script {
  std::vector<uint32_t> first_sizes_bytes;
  std::vector<Step> ageing;
  std::vector<Step> steps;
  uint64_t least_live_bytes = 0;
  uint64_t most_live_bytes = 0;
};

// Ageing writes as much as the pool holds, and the timed run half of that.
Script script_of(const Trace& trace, const ScenarioOptions& options) {
  const auto least_data_bytes = static_cast<uint64_t>(options.fill * kLeastSegments * kMiB);
  TraceReplayer replayer(trace, least_data_bytes, options.seed);
  const uint64_t live_bytes = replayer.live_bytes();
  Script script{replayer.sizes_bytes(), {}, {}, live_bytes, live_bytes};
  const auto note_fill = [&] {
    script.least_live_bytes = std::min(script.least_live_bytes, replayer.live_bytes());
    script.most_live_bytes = std::max(script.most_live_bytes, replayer.live_bytes());
  };
  const auto pool_bytes = [&] {
    return std::max(script.most_live_bytes, least_data_bytes) / options.fill;
  };

  while (replayer.written_bytes() < pool_bytes() && script.ageing.size() < kMostSteps) {
    replayer.play_write(script.ageing);
    note_fill();
  }
  const uint64_t aged_bytes = replayer.written_bytes();
  const auto needs_more = [&] {
    if (options.requests != 0) return script.steps.size() < options.requests;
    if (script.steps.size() >= kMostSteps) return false;
    return script.steps.size() < kLeastSteps || replayer.laps() < kLeastLaps ||
           replayer.written_bytes() - aged_bytes < pool_bytes() / 2;
  };
  while (needs_more()) {
    replayer.play(script.steps);
    note_fill();
  }
  return script;
}

// In shuffled runs of slots, so that no segment starts with one copy's keys in order of first use.
void store_first_values(SegmentLog& log, const std::vector<uint32_t>& sizes_bytes, uint64_t seed) {
  constexpr size_t kRunSlots = 16;
  std::vector<uint32_t> runs((sizes_bytes.size() + kRunSlots - 1) / kRunSlots);
  std::iota(runs.begin(), runs.end(), 0);
  Random random(seed);
  for (size_t left = runs.size(); left > 0; --left) {
    const size_t first = std::exchange(runs[random.below(left)], runs[left - 1]) * kRunSlots;
    for (size_t slot = first; slot < std::min(first + kRunSlots, sizes_bytes.size()); ++slot) {
      if (sizes_bytes[slot] == 0) continue;
      make_room(log, sizes_bytes[slot]);
      log.write(slot, sizes_bytes[slot]);
    }
  }
}

}  // namespace

int64_t make_room(SegmentLog& log, uint32_t size_bytes) {
  int64_t spent_ns = 0;
  const uint64_t hopeless = log.space().collected_segments + log.space().segments;
  while (!log.has_room(size_bytes)) {
    if (log.space().collected_segments > hopeless) {
      throw std::invalid_argument("at this fill, the pool has no room left for the trace's writes");
    }
    spent_ns += sweep_ns(log.sweep(kForcedSliceBytes));
  }
  return spent_ns;
}

Scenario Scenario::of(const Trace& trace, const ScenarioOptions& options) {
  Script script = script_of(trace, options);
  const double pool_bytes = std::max({
      1.0 * kLeastSegments * kMiB,
      script.least_live_bytes / options.fill,
      (script.most_live_bytes - script.least_live_bytes) / kFillSwing,
  });
  const uint32_t segment_bytes = pool_bytes < kLeastSegments * 4 * kMiB ? kMiB : 4 * kMiB;
  const auto segments = static_cast<uint32_t>(std::ceil(pool_bytes / segment_bytes));

  // Data that nobody touches makes up the fill.
  const double cold_bytes = options.fill * segments * segment_bytes - script.least_live_bytes;
  const auto cold_slots = static_cast<size_t>(std::ceil(std::max(0.0, cold_bytes) / kChunkBytes));
  script.first_sizes_bytes.insert(script.first_sizes_bytes.end(), cold_slots, kChunkBytes);

  SegmentLog log(segments, segment_bytes, script.first_sizes_bytes.size());
  store_first_values(log, script.first_sizes_bytes, options.seed);
  for (const Step& step : script.ageing) {
    if (step.kind == Step::Kind::kForget) {
      log.forget(step.slot);
      continue;
    }
    make_room(log, step.size_bytes);
    log.write(step.slot, step.size_bytes);
    while (log.space().is_below_floor())
      log.sweep(segment_bytes);
  }
  return {std::move(log), std::move(script.steps)};
}

}  // namespace nearstore::gc_model
