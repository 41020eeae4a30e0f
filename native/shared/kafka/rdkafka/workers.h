#pragma once

#include <condition_variable>
#include <deque>
#include <functional>
#include <memory>
#include <mutex>
#include <thread>
#include <vector>

namespace nearstore::shared::kafka {

// A few threads for the calls of librdkafka that block, started as they are needed.
class Workers {
 public:
  ~Workers() { finish(); }

  // The work must not throw. It is also destroyed on the worker.
  void post(std::function<void()> work);
  // For an object whose destructor blocks.
  void discard(std::shared_ptr<void> object) {
    post([object = std::move(object)] {});
  }
  // Waits for all that was posted.
  void finish();

 private:
  void serve();

  std::mutex mutex_;
  std::condition_variable has_work_;
  std::deque<std::function<void()>> queue_;
  std::vector<std::thread> threads_;
  size_t idle_count_ = 0;
  bool is_finishing_ = false;
};

}  // namespace nearstore::shared::kafka
