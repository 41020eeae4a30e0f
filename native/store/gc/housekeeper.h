#pragma once

#include <condition_variable>
#include <mutex>
#include <thread>

#include "store/gc/collector.h"
#include "store/gc/expiry_sweeper.h"

namespace nearstore {

// The thread that collects garbage, expires keys and syncs what no request waits for.
class Housekeeper {
 public:
  Housekeeper(Store& store, std::unique_ptr<GcPolicy> policy);
  ~Housekeeper();

  Learner& gc_learner() { return collector_.learner(); }

 private:
  void run();
  // Returns how long it may sleep.
  int64_t work();
  // False once the whole pool is done.
  bool warm_up_some();
  void wake(bool is_stopping);

  Store& store_;
  Collector collector_;
  ExpirySweeper sweeper_;
  uint64_t warm_bytes_ = 0;
  int64_t next_tick_ns_ = 0;
  int64_t next_checkpoint_ns_ = 0;
  int64_t next_trim_ns_ = 0;
  std::mutex mutex_;
  std::condition_variable woken_;
  bool is_woken_ = false;
  bool is_stopping_ = false;
  std::thread thread_;
};

}  // namespace nearstore
