#include "store/tiers/read_queue.h"

#include <utility>

namespace nearstore {

void ReadQueue::start(size_t threads, ThreadRole role) {
  while (threads_.size() < threads) {
    threads_.emplace_back([this, role] {
      assume_role(role, "ns-tier-read");
      work();
    });
  }
}

void ReadQueue::stop() {
  std::unique_lock lock(mutex_);
  is_stopped_ = true;
  const std::deque<std::function<void()>> dropped = std::exchange(waiting_, {});
  lock.unlock();
  has_work_.notify_all();
  for (std::thread& thread : std::exchange(threads_, {}))
    thread.join();
}

void ReadQueue::submit(std::function<void()> work) {
  {
    const std::lock_guard lock(mutex_);
    if (is_stopped_) return;
    waiting_.push_back(std::move(work));
  }
  has_work_.notify_one();
}

bool ReadQueue::run_next() {
  std::unique_lock lock(mutex_);
  if (waiting_.empty()) return false;
  const std::function<void()> next = std::move(waiting_.front());
  waiting_.pop_front();
  lock.unlock();
  next();
  return true;
}

void ReadQueue::work() {
  for (;;) {
    {
      std::unique_lock lock(mutex_);
      has_work_.wait(lock, [&] { return is_stopped_ || !waiting_.empty(); });
      if (is_stopped_) return;
    }
    run_next();
  }
}

}  // namespace nearstore
