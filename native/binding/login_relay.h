#pragma once

#include <mutex>
#include <vector>

#include "binding/main_thread.h"
#include "resp/login.h"

namespace nearstore::binding {

// Carries logins from the lanes' threads to JavaScript's.
class LoginRelay {
 public:
  using Receiver = std::function<void(Napi::Env, std::shared_ptr<resp::Login>)>;

  LoginRelay(MainThread& main_thread, Receiver receiver);
  ~LoginRelay() { main_thread_.cancel(ticket_); }

  // From any thread.
  void send(std::shared_ptr<resp::Login> login);

 private:
  MainThread::Ticket expect_delivery();
  void deliver(Napi::Env env);

  MainThread& main_thread_;
  const Receiver receiver_;
  std::mutex mutex_;
  std::vector<std::shared_ptr<resp::Login>> logins_;
  MainThread::Ticket ticket_;
};

}  // namespace nearstore::binding
