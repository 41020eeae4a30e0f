#pragma once

#include <napi.h>

#include <functional>
#include <memory>
#include <mutex>
#include <unordered_map>

namespace nearstore::binding {

// Lets native threads have JavaScript's thread call back. A callback is registered, run and
// destroyed on that thread, so it may hold JavaScript values; other threads only know its ticket.
class MainThread {
 public:
  using Ticket = uint64_t;
  using Callback = std::function<void(Napi::Env)>;

  explicit MainThread(Napi::Env env);
  ~MainThread();

  // The process stays alive while any callback is expected.
  Ticket expect(Callback callback);
  void cancel(Ticket ticket);
  // Runs every expected callback now.
  void flush();
  // From any thread. Does nothing if the callback has run or was cancelled.
  void post(Ticket ticket) const;

 private:
  struct State;

  Napi::Env env_;
  std::shared_ptr<State> state_;
};

}  // namespace nearstore::binding
