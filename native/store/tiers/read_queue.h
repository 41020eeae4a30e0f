#pragma once

#include <condition_variable>
#include <deque>
#include <functional>
#include <mutex>
#include <thread>
#include <vector>

#include "system/thread_role.h"

namespace nearstore {

// Threads that wait for a slow device, so that the lanes need not. Its length is bounded by the
// requests in progress.
class ReadQueue {
 public:
  ~ReadQueue() { stop(); }

  void start(size_t threads, ThreadRole role);
  // Drops what has not begun, and anything later.
  void stop();
  // The work must not throw.
  void submit(std::function<void()> work);
  // For a queue with no threads. False if it is empty.
  bool run_next();

 private:
  void work();

  std::mutex mutex_;
  std::condition_variable has_work_;
  std::deque<std::function<void()>> waiting_;
  bool is_stopped_ = false;
  std::vector<std::thread> threads_;
};

}  // namespace nearstore
