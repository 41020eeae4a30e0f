#include "shared/kafka/rdkafka/workers.h"

#include "system/thread_role.h"

namespace nearstore::shared::kafka {
namespace {

constexpr size_t kMaxWorkers = 8;

}  // namespace

void Workers::post(std::function<void()> work) {
  const std::lock_guard lock(mutex_);
  queue_.push_back(std::move(work));
  if (queue_.size() > idle_count_ && threads_.size() < kMaxWorkers) {
    threads_.emplace_back([this] { serve(); });
  }
  has_work_.notify_one();
}

void Workers::finish() {
  std::unique_lock lock(mutex_);
  is_finishing_ = true;
  has_work_.notify_all();
  while (!threads_.empty()) {
    std::thread thread = std::move(threads_.back());
    threads_.pop_back();
    lock.unlock();
    thread.join();
    lock.lock();
  }
  is_finishing_ = false;
}

void Workers::serve() {
  assume_role(ThreadRole::kUpkeep, "kafka-call");
  std::unique_lock lock(mutex_);
  for (;;) {
    ++idle_count_;
    has_work_.wait(lock, [this] { return is_finishing_ || !queue_.empty(); });
    --idle_count_;
    if (queue_.empty()) return;
    std::function<void()> work = std::move(queue_.front());
    queue_.pop_front();
    lock.unlock();
    work();
    work = nullptr;
    lock.lock();
  }
}

}  // namespace nearstore::shared::kafka
