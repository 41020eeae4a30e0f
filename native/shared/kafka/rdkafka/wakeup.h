#pragma once

#include <chrono>
#include <condition_variable>
#include <mutex>

namespace nearstore::shared::kafka {

// Ends one thread's sleep. It may be signalled under any other lock.
class Wakeup {
 public:
  void signal() {
    const std::lock_guard lock(mutex_);
    is_signalled_ = true;
    changed_.notify_one();
  }

  void sleep(int64_t duration_ns) {
    std::unique_lock lock(mutex_);
    changed_.wait_for(lock, std::chrono::nanoseconds(duration_ns), [&] { return is_signalled_; });
    is_signalled_ = false;
  }

 private:
  std::mutex mutex_;
  std::condition_variable changed_;
  bool is_signalled_ = false;
};

}  // namespace nearstore::shared::kafka
