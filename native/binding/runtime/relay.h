#pragma once

#include <mutex>
#include <utility>
#include <vector>

#include "binding/runtime/main_thread.h"

namespace nearstore::binding {

// Carries items from the lanes' threads to JavaScript's, in order.
template <typename Item>
class Relay {
 public:
  using Receiver = std::function<void(Napi::Env, std::shared_ptr<Item>)>;

  Relay(MainThread& main_thread, Receiver receiver)
      : main_thread_(main_thread), receiver_(std::move(receiver)), ticket_(expect_delivery()) {}
  ~Relay() { main_thread_.cancel(ticket_); }

  // From any thread.
  void send(std::shared_ptr<Item> item) {
    const std::lock_guard lock(mutex_);
    if (items_.empty()) main_thread_.post(ticket_);
    items_.push_back(std::move(item));
  }

 private:
  MainThread::Ticket expect_delivery() {
    return main_thread_.expect([this](Napi::Env env) { deliver(env); });
  }

  void deliver(Napi::Env env) {
    std::unique_lock lock(mutex_);
    ticket_ = expect_delivery();
    const auto items = std::exchange(items_, {});
    lock.unlock();
    for (const auto& item : items)
      receiver_(env, item);
  }

  MainThread& main_thread_;
  const Receiver receiver_;
  std::mutex mutex_;
  std::vector<std::shared_ptr<Item>> items_;
  MainThread::Ticket ticket_;
};

}  // namespace nearstore::binding
