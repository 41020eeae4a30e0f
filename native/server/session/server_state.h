#pragma once

#include <atomic>
#include <string>

#include "server/forwarding/cluster_gate.h"
#include "server/session/login.h"
#include "system/clock.h"

namespace nearstore::resp {

// What a session may know of its server.
class ServerState {
 public:
  explicit ServerState(std::string version) : version_(std::move(version)) {}

  bool is_draining() const { return is_draining_.load(std::memory_order_relaxed); }
  const std::string& version() const { return version_; }
  int64_t started_ns() const { return started_ns_; }
  const Authenticator& authenticator() const { return authenticator_; }
  forwarding::ClusterGate& cluster() const { return cluster_; }

 protected:
  Authenticator authenticator_;
  std::atomic<bool> is_draining_ = false;

 private:
  mutable forwarding::ClusterGate cluster_;
  const std::string version_;
  const int64_t started_ns_ = monotonic_ns();
};

}  // namespace nearstore::resp
