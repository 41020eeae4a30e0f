#pragma once

#include <mutex>
#include <span>

#include "server/forwarding/origin/shared_call.h"

namespace nearstore::forwarding {

// A reply that ends with a value, taken as it arrives. The node that sends the value keeps that
// version meanwhile, and little of it is in memory. One task at a time uses it.
class ValueStream {
 public:
  using Next = Task::Next;

  ValueStream(Engine& engine, ClusterGate& gate, Tenant& tenant, const SharedCall::Options& options,
              const CommandRequest& request);

  // These are called again after kWait or kAgain, and throw a Refusal.

  // Reads up to the value's first byte.
  Next read_head(Slice& slice, Waiter& waiter);
  // Takes the value's next bytes, and shortens `target` by them.
  Next read(Slice& slice, Waiter& waiter, std::span<char>& target);
  // Passes over bytes, until this many have been taken in all.
  Next skip_to(Slice& slice, Waiter& waiter, uint64_t taken_bytes);

  // The integers that came before the value.
  const std::vector<int64_t>& numbers() const { return numbers_; }
  // Empty if the reply is nil.
  std::optional<uint64_t> size_bytes() const { return size_bytes_; }
  uint64_t taken_bytes() const { return taken_bytes_; }
  bool needs_batch_lane() const { return needs_batch_lane_; }

 private:
  // Passes the call's wake-ups on to whichever task reads now.
  class Relay final : public Waiter {
   public:
    void point_at(Waiter& waiter);
    void wake() override;

   private:
    std::mutex mutex_;
    std::weak_ptr<Waiter> target_;
  };

  // `take` is given what has come, and returns whether it has had enough.
  template <typename Take>
  Next pump(Slice& slice, Waiter& waiter, Take take);

  const std::shared_ptr<Relay> relay_ = std::make_shared<Relay>();
  SharedCall call_;
  std::vector<int64_t> numbers_;
  std::optional<uint64_t> size_bytes_;
  uint64_t taken_bytes_ = 0;
  bool has_head_ = false;
  bool is_complete_ = false;
  bool needs_batch_lane_ = false;
};

}  // namespace nearstore::forwarding
