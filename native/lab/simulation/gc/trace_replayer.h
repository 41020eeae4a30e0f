#pragma once

#include <algorithm>

#include "lab/simulation/gc/device.h"
#include "lab/simulation/gc/random.h"
#include "lab/simulation/gc/trace.h"
#include "store/format/limits.h"

namespace nearstore::gc_model {

struct Step {
  // A chunk that its value no longer has is forgotten, which is no request and takes no time.
  enum class Kind : uint8_t { kRead, kWrite, kForget };

  int64_t arrival_ns;
  uint32_t slot;
  uint32_t size_bytes : 24;
  Kind kind : 8;
};

// Plays a trace round and round, as requests of at most a chunk each. The pool holds several
// copies of the trace's data, and each put goes to one at random: otherwise every lap would
// overwrite in the order of the last, and leave nothing to copy.
class TraceReplayer {
 public:
  // The requests alone keep the device this busy on average, and in a burst.
  static constexpr double kMeanLoad = 0.1;
  static constexpr double kBurstLoad = 0.5;

  // The trace must outlive it.
  TraceReplayer(const Trace& trace, uint64_t least_data_bytes, uint64_t seed);

  // Each slot's record as things stand, or zero.
  const std::vector<uint32_t>& sizes_bytes() const { return sizes_bytes_; }
  uint64_t live_bytes() const { return live_bytes_; }
  uint64_t written_bytes() const { return written_bytes_; }
  double laps() const { return static_cast<double>(played_rows_) / trace_.size(); }

  // Appends the steps of the next row.
  void play(std::vector<Step>& steps);
  // The same for the next row that writes, without moving the clock.
  void play_write(std::vector<Step>& steps);

 private:
  // What follows a row: a random pause with this mean, and a fixed one.
  struct Pause {
    double mean_ns;
    double fixed_ns;
  };

  void lay_out(uint64_t least_data_bytes);
  void set_pace();
  void write(const Row& row, std::vector<Step>& steps);

  const Trace& trace_;
  Random random_;
  // By key, with one more entry for the end of the last.
  std::vector<uint32_t> first_slots_;
  uint32_t copies_ = 0;
  std::vector<uint32_t> sizes_bytes_;
  std::vector<Pause> pauses_;
  std::vector<uint32_t> writing_rows_;
  uint64_t live_bytes_ = 0;
  uint64_t written_bytes_ = 0;
  uint64_t played_rows_ = 0;
  uint64_t played_writes_ = 0;
  double clock_ns_ = 0;
};

}  // namespace nearstore::gc_model
