#include "shared/peers/peer_listener.h"

#include "system/errors.h"
#include "system/failure_reports.h"

namespace nearstore::shared {
namespace {

constexpr uint64_t kPeerAcceptCost = 16 * Slice::kRequestCost;
constexpr int64_t kAcceptRetryNs = 50 * kNsPerMs;

}  // namespace

PeerListener::PeerListener(PeerPort& port, Descriptor socket)
    : Task(port.engine.tenants().anonymous().flow(LaneId::kInteractive)),
      port_(port),
      socket_(std::move(socket)) {}

void PeerListener::start() {
  flow().lane.watch(socket_.get(), std::static_pointer_cast<Task>(shared_from_this()));
}

void PeerListener::retire() {
  is_retired_ = true;
  wake();
}

Task::Next PeerListener::run(Slice& slice) {
  if (is_retired_) {
    flow().lane.unwatch(socket_.get());
    socket_.close();
    return Next::kDone;
  }
  try {
    for (; !slice.is_spent(); slice.cost += kPeerAcceptCost) {
      SocketAddress caller;
      Descriptor accepted = accept_from(socket_, caller);
      if (accepted.is_open()) {
        port_.admit(std::move(accepted), caller.host());
      } else if (errno == EAGAIN) {
        return Next::kWait;
      } else if (errno != ECONNABORTED) {
        throw_errno("cannot accept a connection");
      }
    }
    return Next::kAgain;
  } catch (const std::exception& error) {
    report_failure("listening on the peer port", error);
  }
  // Out of descriptors, say. The caller stays in the backlog, and makes no further event.
  port_.engine.alarms().cancel(retry_ns_, *this);
  retry_ns_ = monotonic_ns() + kAcceptRetryNs;
  port_.engine.alarms().set(retry_ns_, *this);
  return Next::kWait;
}

}  // namespace nearstore::shared
