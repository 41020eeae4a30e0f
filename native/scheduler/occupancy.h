#pragma once

#include <algorithm>
#include <cstdint>
#include <utility>

namespace nearstore {

// How much some tasks have run, and waited for a thread. Their lane's lock guards it.
class Occupancy {
 public:
  struct Reading {
    // Each summed over the tasks.
    int64_t running_ns = 0;
    int64_t waiting_ns = 0;
    // Without a thread, for a sync, room, a tier or a lock.
    int64_t held_ns = 0;
    // The time in which at least one waited for a thread.
    int64_t backlog_ns = 0;
    // How many different ones ran.
    int64_t tasks = 0;
  };

  void note_start(int64_t ready_ns, int64_t now_ns) {
    reading_.waiting_ns += std::max<int64_t>(0, now_ns - ready_ns);
    note_backlog(ready_ns, now_ns);
  }

  void note_backlog(int64_t since_ns, int64_t now_ns) {
    reading_.backlog_ns += std::max<int64_t>(0, now_ns - std::max(since_ns, counted_until_ns_));
    counted_until_ns_ = std::max(counted_until_ns_, now_ns);
  }

  // `mark` is the task's own, and says in which reading it was last counted.
  void note_task(uint32_t& mark) {
    reading_.tasks += std::exchange(mark, reading_number_) == reading_number_ ? 0 : 1;
  }

  void note_held(int64_t duration_ns) { reading_.held_ns += std::max<int64_t>(0, duration_ns); }
  void note_run(int64_t duration_ns) { reading_.running_ns += duration_ns; }

  // What has happened since the last call.
  Reading take() {
    ++reading_number_;
    return std::exchange(reading_, {});
  }

 private:
  Reading reading_;
  int64_t counted_until_ns_ = 0;
  uint32_t reading_number_ = 1;
};

}  // namespace nearstore
