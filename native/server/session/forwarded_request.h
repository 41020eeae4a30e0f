#pragma once

#include <functional>
#include <map>
#include <mutex>
#include <optional>
#include <string>
#include <vector>

#include "commands/request.h"
#include "engine/tenants/tenant.h"
#include "engine/tracing/trace_context.h"

namespace nearstore::resp {

// A command of the shared scope that the cluster runs for a connection, on some other thread. Its
// reply comes back in pieces, one at a time.
class ForwardedRequest {
 public:
  struct Order {
    Tenant* tenant = nullptr;
    uint64_t connection_id = 0;
    LaneId lane = LaneId::kInteractive;
    int protocol = 2;
    bool reads_locally = false;
    bool writes = false;
    bool is_transaction = false;
    bool is_wait = false;
    // Whether later commands may start before it ends.
    bool may_be_overlapped = false;
    std::vector<CommandRequest> commands;
    // Every key that is named or watched. They have one hash tag.
    std::vector<std::string> keys;
    std::map<std::string, uint64_t> watched_versions;
    // The rest is for its span.
    std::string function;
    TraceContextRef trace;
    int64_t seen_ns = 0;
  };

  struct Answer {
    std::string bytes;
    bool is_last = true;
    // For WATCH, one for each key.
    std::vector<uint64_t> versions;
    // The reply cannot be finished, so the connection has to end.
    bool is_broken_off = false;
  };

  ForwardedRequest(Order given, Waiter& waiter);

  // For the cluster. `on_taken` is called, on any thread, when the next piece is wanted or none is.
  void give(Answer answer, std::function<void()> on_taken = nullptr);
  bool is_abandoned();

  // For the connection. Throws std::runtime_error if the reply has broken off.
  std::optional<Answer> take();
  void abandon();
  // Of its commands, and of the piece of its reply that has not been taken.
  uint64_t memory_bytes() const { return order_bytes_ + answer_bytes_; }

  Order order;

 private:
  const std::weak_ptr<Waiter> waiter_;
  uint64_t order_bytes_ = 0;
  std::atomic<uint64_t> answer_bytes_ = 0;
  std::mutex mutex_;
  std::optional<Answer> answer_;
  std::function<void()> on_taken_;
  bool is_abandoned_ = false;
};

// Called on a lane's thread, so it must not block. Empty on a node that is in no cluster.
using Forwarder = std::function<void(std::shared_ptr<ForwardedRequest>)>;

}  // namespace nearstore::resp
