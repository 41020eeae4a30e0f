#pragma once

#include <functional>
#include <mutex>
#include <optional>
#include <utility>

#include "system/waiter.h"

namespace nearstore::shared::ownership {

// Brings the result of a call to the log service back to the task that made the call.
template <typename Result>
class Awaited {
 public:
  // The callback, which wakes the waiter. An earlier call's result is forgotten.
  std::function<void(Result)> expect(Waiter& waiter) {
    slot_ = std::make_shared<Slot>();
    return [slot = slot_, weak = waiter.weak_from_this()](Result result) {
      {
        const std::lock_guard lock(slot->mutex);
        slot->result = std::move(result);
      }
      if (const WaiterRef woken = weak.lock()) woken->wake();
    };
  }
  // From `expect` until the result has been taken.
  bool is_pending() const { return slot_ != nullptr; }
  std::optional<Result> take() {
    if (!slot_) return std::nullopt;
    std::unique_lock lock(slot_->mutex);
    std::optional<Result> result = std::exchange(slot_->result, std::nullopt);
    lock.unlock();
    if (result) slot_ = nullptr;
    return result;
  }

 private:
  struct Slot {
    std::mutex mutex;
    std::optional<Result> result;
  };

  std::shared_ptr<Slot> slot_;
};

}  // namespace nearstore::shared::ownership
