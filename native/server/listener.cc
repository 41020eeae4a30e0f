#include "server/listener.h"

#include <sys/socket.h>

#include "server/server.h"
#include "system/errors.h"

namespace nearstore::resp {
namespace {

// The kernel cuts this down to net.core.somaxconn.
constexpr int kBacklog = 65535;
constexpr uint64_t kAcceptCost = 16 * Slice::kRequestCost;
constexpr int64_t kRetryNs = 50 * kNsPerMs;
constexpr int64_t kCrowdedRetryNs = 5 * kNsPerMs;

}  // namespace

Listener::Listener(Engine& engine, Server& server, Descriptor socket, const Endpoint& endpoint)
    : Task(engine.tenants().anonymous().flow(LaneId::kInteractive)),
      engine_(engine),
      server_(server),
      socket_(std::move(socket)),
      endpoint_(endpoint) {
  if (listen(socket_.get(), kBacklog) != 0)
    throw_errno("cannot listen on " + std::string(endpoint.name));
}

void Listener::start() {
  flow().lane.watch(socket_.get(), std::static_pointer_cast<Task>(shared_from_this()));
}

void Listener::retire() {
  is_retired_ = true;
  wake();
}

Task::Next Listener::run(Slice& slice) {
  const bool is_last_run = is_retired_ || server_.is_draining();
  // Those who have connected by now are still served, and the rest are refused.
  if (is_last_run) shutdown(socket_.get(), SHUT_RD);
  server_.trim_anonymous();
  for (;; slice.cost += kAcceptCost) {
    if (slice.is_spent()) return Next::kAgain;
    if (!is_last_run && server_.anonymous().is_overfull()) return retry_after(kCrowdedRetryNs);
    Descriptor client(accept4(socket_.get(), nullptr, nullptr, SOCK_NONBLOCK | SOCK_CLOEXEC));
    if (!client.is_open()) break;
    server_.admit(std::move(client), endpoint_);
  }
  if (is_last_run) {
    flow().lane.unwatch(socket_.get());
    socket_.close();
    server_.forget(*this);
    return Next::kDone;
  }
  // Out of descriptors, say. The client stays in the backlog, and makes no further event.
  if (errno != EAGAIN) return retry_after(kRetryNs);
  return server_.anonymous().is_borrowing() ? retry_after(kCrowdedRetryNs) : Next::kWait;
}

// Each new client wakes the listener too, and must not start a series of retries of its own.
Task::Next Listener::retry_after(int64_t delay_ns) {
  engine_.alarms().cancel(retry_ns_, *this);
  retry_ns_ = monotonic_ns() + delay_ns;
  engine_.alarms().set(retry_ns_, *this);
  return Next::kWait;
}

}  // namespace nearstore::resp
