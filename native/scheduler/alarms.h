#pragma once

#include <condition_variable>
#include <map>
#include <mutex>
#include <thread>

#include "system/waiter.h"

namespace nearstore {

// Wakes waiters at given times, from a thread of its own.
class Alarms {
 public:
  Alarms();
  ~Alarms() { stop(); }

  // The time is on the monotonic clock. An alarm does not keep its waiter alive.
  void set(int64_t time_ns, Waiter& waiter);
  void cancel(int64_t time_ns, const Waiter& waiter);
  void stop();

 private:
  void run();

  std::mutex mutex_;
  std::condition_variable changed_;
  std::map<std::pair<int64_t, const Waiter*>, std::weak_ptr<Waiter>> alarms_;
  bool is_stopping_ = false;
  std::thread thread_;
};

}  // namespace nearstore
