#include "binding/runtime/main_thread.h"

namespace nearstore::binding {

// Shared with the calls in flight, and with Node, which may end the queue first when it exits.
struct MainThread::State {
  Callback take(Napi::Env env, Ticket ticket) {
    auto entry = callbacks.extract(ticket);
    if (entry.empty()) return nullptr;
    // Not through the wrapper, which could throw where a destructor cancels a ticket.
    if (callbacks.empty() && is_open) napi_unref_threadsafe_function(env, queue);
    return std::move(entry.mapped());
  }

  std::unordered_map<Ticket, Callback> callbacks;
  Ticket last_ticket = 0;
  std::mutex mutex;
  Napi::ThreadSafeFunction queue;
  bool is_open = true;
};

MainThread::MainThread(Napi::Env env) : env_(env), state_(std::make_shared<State>()) {
  state_->queue = Napi::ThreadSafeFunction::New(env, Napi::Function(), "nearstore", 0, 1,
                                                [state = state_](Napi::Env) {
                                                  const std::lock_guard lock(state->mutex);
                                                  state->is_open = false;
                                                });
  state_->queue.Unref(env);
}

MainThread::~MainThread() {
  state_->callbacks.clear();
  if (state_->is_open) state_->queue.Release();
}

MainThread::Ticket MainThread::expect(Callback callback) {
  if (state_->callbacks.empty()) state_->queue.Ref(env_);
  state_->callbacks.emplace(++state_->last_ticket, std::move(callback));
  return state_->last_ticket;
}

void MainThread::cancel(Ticket ticket) { state_->take(env_, ticket); }

void MainThread::flush() {
  while (!state_->callbacks.empty())
    state_->take(env_, state_->callbacks.begin()->first)(env_);
}

void MainThread::post(Ticket ticket) const {
  const std::lock_guard lock(state_->mutex);
  if (!state_->is_open) return;
  state_->queue.NonBlockingCall([state = state_, ticket](Napi::Env env, Napi::Function) {
    if (const Callback callback = state->take(env, ticket)) callback(env);
  });
}

}  // namespace nearstore::binding
