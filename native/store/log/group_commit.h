#pragma once

#include <condition_variable>
#include <functional>
#include <mutex>
#include <thread>
#include <vector>

#include "system/thread_role.h"
#include "system/waiter.h"

namespace nearstore {

// A thread that syncs on request. All who ask during one sync share the next.
class GroupCommit {
 public:
  GroupCommit(std::function<void()> sync, ThreadRole role);
  ~GroupCommit();

  // The waiter, if any, is woken after a sync that starts later than this call, even a failed one.
  void request(WaiterRef waiter);

 private:
  void run(ThreadRole role);

  std::function<void()> sync_;
  std::mutex mutex_;
  std::condition_variable changed_;
  std::vector<WaiterRef> waiters_;
  bool is_requested_ = false;
  bool is_stopping_ = false;
  std::thread thread_;
};

}  // namespace nearstore
