#pragma once

#include <memory>

namespace nearstore {

// Work that has given up its thread until something happens. Any thread may wake it, also with
// no cause, so it checks again what it waits for.
class Waiter : public std::enable_shared_from_this<Waiter> {
 public:
  virtual ~Waiter() = default;
  virtual void wake() = 0;
};

// For a caller that looks again by itself, or not at all.
struct Nobody final : Waiter {
  void wake() override {}
};

using WaiterRef = std::shared_ptr<Waiter>;

}  // namespace nearstore
