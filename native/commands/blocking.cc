#include "commands/blocking.h"

namespace nearstore {
namespace {

// A century, which keeps a deadline in nanoseconds from overflowing.
constexpr int64_t kMaxWaitMs = int64_t{100} * 365 * 24 * 3600 * 1000;

KeyWait& begin_wait(Call& call, const Blocking& blocking, int64_t now_ns) {
  CommandContext& context = call.context;
  if (context.wait) return *context.wait;
  const int64_t timeout_ns =
      (std::min(blocking.timeout_ms, kMaxWaitMs) - context.waited_ms) * kNsPerMs;
  KeyWait& wait = context.wait.emplace(context.alarms, context.waiter, now_ns + timeout_ns);
  for (size_t index = blocking.keys.first; index < blocking.keys.end; index += blocking.keys.step)
    wait.places.emplace_back(call.keyspace(), call.text(index), &context.waiter, blocking.role);
  return wait;
}

bool serve_in_turn(const Blocking& blocking, KeyWait& wait) {
  size_t index = blocking.keys.first;
  for (KeyObserver& place : wait.places) {
    if (place.has_turn() && blocking.serve(index)) return true;
    index += blocking.keys.step;
  }
  return false;
}

}  // namespace

bool serve_or_block(Call& call, const Blocking& blocking) {
  if (call.is_in_exec) {
    for (size_t at = blocking.keys.first; at < blocking.keys.end; at += blocking.keys.step) {
      if (blocking.serve(at)) return true;
    }
    return false;
  }
  const int64_t now_ns = monotonic_ns();
  KeyWait& wait = begin_wait(call, blocking, now_ns);
  const bool is_over = now_ns >= wait.deadline_ns;
  bool is_served = false;
  call.transact([&] {
    is_served = serve_in_turn(blocking, wait);
    if (is_served || is_over) return;
    for (KeyObserver& place : wait.places)
      call.transaction.observe(place);
  });
  if (is_served || is_over) {
    call.context.wait.reset();
    return is_served;
  }
  call.context.check_may_block();
  wait.alarms.set(wait.deadline_ns, wait.waiter);
  throw Parked();
}

void wait_for_key(Call& call) {
  const auto serve = [&](size_t key_index) {
    const std::optional<Entry> entry = call.find(key_index);
    if (entry) call.reply_with(entry);
    return entry.has_value();
  };
  if (!serve_or_block(call, {{2, 3}, KeyObserver::Role::kReader, call.integer(3), serve}))
    call.replies.null();
}

}  // namespace nearstore
