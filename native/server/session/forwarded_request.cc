#include "server/session/forwarded_request.h"

#include <utility>

namespace nearstore::resp {

ForwardedRequest::ForwardedRequest(Order given, Waiter& waiter)
    : order(std::move(given)), waiter_(waiter.weak_from_this()) {
  for (const CommandRequest& command : order.commands)
    order_bytes_ += command.memory_bytes();
}

void ForwardedRequest::give(Answer answer, std::function<void()> on_taken) {
  {
    const std::lock_guard lock(mutex_);
    if (is_abandoned_) {
      if (on_taken) on_taken();
      return;
    }
    answer_bytes_ = answer.bytes.size();
    answer_ = std::move(answer);
    on_taken_ = std::move(on_taken);
  }
  if (const WaiterRef waiter = waiter_.lock()) waiter->wake();
}

bool ForwardedRequest::is_abandoned() {
  const std::lock_guard lock(mutex_);
  return is_abandoned_;
}

std::optional<ForwardedRequest::Answer> ForwardedRequest::take() {
  const std::lock_guard lock(mutex_);
  if (on_taken_) std::exchange(on_taken_, nullptr)();
  if (answer_ && answer_->is_broken_off) throw std::runtime_error("the reply has broken off");
  answer_bytes_ = 0;
  return std::exchange(answer_, std::nullopt);
}

void ForwardedRequest::abandon() {
  const std::lock_guard lock(mutex_);
  is_abandoned_ = true;
  if (on_taken_) std::exchange(on_taken_, nullptr)();
}

}  // namespace nearstore::resp
