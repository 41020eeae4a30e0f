#include "binding/login_relay.h"

#include <utility>

namespace nearstore::binding {

LoginRelay::LoginRelay(MainThread& main_thread, Receiver receiver)
    : main_thread_(main_thread), receiver_(std::move(receiver)), ticket_(expect_delivery()) {}

MainThread::Ticket LoginRelay::expect_delivery() {
  return main_thread_.expect([this](Napi::Env env) { deliver(env); });
}

void LoginRelay::send(std::shared_ptr<resp::Login> login) {
  const std::lock_guard lock(mutex_);
  if (logins_.empty()) main_thread_.post(ticket_);
  logins_.push_back(std::move(login));
}

void LoginRelay::deliver(Napi::Env env) {
  std::unique_lock lock(mutex_);
  ticket_ = expect_delivery();
  const auto logins = std::exchange(logins_, {});
  lock.unlock();
  for (const auto& login : logins)
    receiver_(env, login);
}

}  // namespace nearstore::binding
