#pragma once

#include <array>
#include <atomic>
#include <cstdint>
#include <memory>

#include "system/waiter.h"

namespace nearstore {

struct Flow;

enum class LaneId { kInteractive = 0, kBatch = 1 };
constexpr int kLaneCount = 2;

// One turn of a task on a thread. Costs are in bytes moved; a request counts as a fixed number.
struct Slice {
  static constexpr uint64_t kRequestCost = 512;

  bool is_spent() const { return cost >= budget; }

  const LaneId lane;
  // When the task became ready, before it queued.
  const int64_t ready_ns;
  const int64_t start_ns;
  const uint64_t budget;
  uint64_t cost = 0;
};

// Work that runs in slices on the threads of a lane, never on two at once: a connection, or one
// request. It starts when it is first woken, and must be owned by a shared_ptr.
class Task : public Waiter {
 public:
  enum class Next { kWait, kAgain, kDone };

  explicit Task(Flow& flow) : flow_(&flow) {}

  void wake() final;

 protected:
  // Does not block, except on a lock or on the medium, and does not throw.
  virtual Next run(Slice& slice) = 0;

  // The rest is for `run`.

  Flow& flow() const { return *flow_; }
  // Takes effect from the next slice. A descriptor must be unwatched before a change of lane.
  void move_to(Flow& flow) { flow_ = &flow; }
  // Says that the wait which follows this slice is for the store, and not for the client.
  void note_held() { is_held_ = true; }
  // The epoll events of the watched descriptor since the last call.
  uint32_t take_events() { return events_ == 0 ? 0 : events_.exchange(0); }

 private:
  friend class FairQueue;
  friend class Lane;
  enum class State { kIdle, kQueued, kRunning, kRunningAndWoken, kDone };

  // True if the caller has to queue the task.
  bool mark_woken();
  bool mark_finished(Next next);

  std::atomic<State> state_ = State::kIdle;
  std::atomic<uint32_t> events_ = 0;
  Flow* flow_;
  // While the task is idle, when it last ran.
  int64_t ready_ns_ = 0;
  int64_t ran_until_ns_ = 0;
  bool is_held_ = false;
  std::array<uint32_t, kLaneCount> occupancy_marks_ = {};
  std::shared_ptr<Task> next_in_queue_;
};

using TaskRef = std::shared_ptr<Task>;

}  // namespace nearstore
