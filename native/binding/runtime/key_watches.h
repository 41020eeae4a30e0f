#pragma once

#include "binding/runtime/main_thread.h"
#include "server/forwarding/jobs/shared_job.h"
#include "store/index/key_observer.h"

namespace nearstore::binding {

// A JavaScript callback that the next write to a key sets off.
class KeyWatch final : public Waiter {
 public:
  KeyWatch(MainThread& main_thread, Keyspace& keyspace, std::string_view key,
           MainThread::Callback callback);
  ~KeyWatch() override { main_thread_.cancel(ticket_); }

  void wake() override { main_thread_.post(ticket_); }

 private:
  MainThread& main_thread_;
  const MainThread::Ticket ticket_;
  KeyObserver observer_;
};

// The same for a key of a cluster. The job waits at the key's owner, and its end sets it off.
class SharedKeyWatch {
 public:
  SharedKeyWatch(MainThread& main_thread, std::shared_ptr<forwarding::SharedJob> job,
                 MainThread::Callback callback);
  SharedKeyWatch(const SharedKeyWatch&) = delete;
  SharedKeyWatch& operator=(const SharedKeyWatch&) = delete;
  ~SharedKeyWatch();

 private:
  MainThread& main_thread_;
  const MainThread::Ticket ticket_;
  const std::shared_ptr<forwarding::SharedJob> job_;
};

}  // namespace nearstore::binding
