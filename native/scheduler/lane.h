#pragma once

#include <list>
#include <mutex>
#include <thread>
#include <vector>

#include "scheduler/fair_queue.h"
#include "scheduler/poller.h"

namespace nearstore {

struct LaneStats {
  size_t threads;
  size_t queue_length;
  int64_t recent_span_ns;
  MeterReading reading;
};

// A pool of threads with its queue. The threads wait on the sockets themselves, so the one that
// learns of a request also runs it and answers it.
class Lane {
 public:
  static constexpr size_t kMaxThreads = 32;

  explicit Lane(LaneId id);
  ~Lane();

  LaneId id() const { return id_; }
  // It lasts as long as the lane.
  Flow& add_flow();
  LaneStats stats();
  // Since the last call: of all the tasks, and of one flow's.
  Occupancy::Reading take_occupancy();
  Occupancy::Reading take_occupancy(Flow& flow);

  // A thread that is too many leaves after its slice. Not for the lane's own threads to call:
  // new threads inherit the caller's priority.
  void resize(size_t threads);
  // Returns once every thread has ended. Tasks stay where they are.
  void stop();
  // Lets go of every task. Every thread that could wake one must have stopped.
  void abandon_tasks();

  // The lane keeps the task, and wakes it on each of the descriptor's events.
  void watch(int descriptor, TaskRef task);
  // A Unix socket signals room after every read by its peer, so ask only while output is blocked.
  void watch_output(int descriptor, bool wants_output) { poller_.change(descriptor, wants_output); }
  void unwatch(int descriptor);

 private:
  friend class Task;
  using Guard = std::unique_lock<Lock>;

  void enqueue(TaskRef task);
  void work(std::list<std::thread>::iterator self);
  void poll(Guard& guard, bool may_block);
  // Returns the slice's cost.
  uint64_t run_next(Guard& guard);
  void join_retired();

  const LaneId id_;
  const uint64_t slice_budget_;
  Poller poller_;
  Lock lock_;
  FairQueue queue_;
  std::list<Flow> flows_;
  std::vector<TaskRef> watchers_;
  Occupancy occupancy_;
  uint64_t cost_since_poll_ = 0;
  int64_t polled_ns_ = 0;
  size_t sleepers_ = 0;
  size_t wanted_threads_ = 0;
  std::list<std::thread> threads_;
  std::list<std::thread> retired_threads_;
};

}  // namespace nearstore
