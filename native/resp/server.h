#pragma once

#include <atomic>
#include <condition_variable>
#include <mutex>
#include <string>
#include <unordered_map>

#include "engine/engine.h"
#include "resp/endpoint.h"
#include "resp/errand.h"
#include "resp/guest_list.h"
#include "resp/login.h"

namespace nearstore::resp {

class Listener;

// Serves the Redis protocol from an engine's lanes. It must last until the engine has stopped.
class Server {
 public:
  Server(Engine& engine, std::string version) : engine_(engine), version_(std::move(version)) {}

  // Before it listens. From then on, the courier runs the shared scope.
  void join_cluster(Courier courier) { courier_ = std::move(courier); }
  // Before it listens. Without an authenticator, every client is the default tenant.
  void authenticate_with(Authenticator authenticator);
  // Takes a bound socket, in place of the one that the endpoint had. Open connections stay.
  void accept_from(Descriptor socket, const Endpoint& endpoint);
  // Both of those, for resp.sock alone. Throws std::runtime_error if it cannot listen there.
  void listen(const std::string& path, Authenticator authenticator);
  // Stops accepting, and lets each connection finish the requests that have reached it. Returns
  // when all have ended, or the time is up.
  void drain(int64_t timeout_ns);

  bool is_draining() const { return is_draining_.load(std::memory_order_relaxed); }
  size_t connection_count() const;
  const std::string& version() const { return version_; }
  int64_t started_ns() const { return started_ns_; }

  // For the listeners and the connections.
  const Authenticator& authenticator() const { return authenticator_; }
  const Courier& courier() const { return courier_; }
  void admit(Descriptor client, const Endpoint& endpoint = kRespSocket);
  void forget(const Listener& listener);
  void forget(uint64_t id);
  void add_guest(uint64_t id);
  // Wakes the guests that have to go.
  void trim_guests();
  GuestList& guests() { return guests_; }

 private:
  void wake(uint64_t id);
  void check_not_listening() const;
  // With the mutex held.
  void wake_listeners();
  bool is_empty() const { return listeners_.empty() && connections_.empty(); }

  Engine& engine_;
  const std::string version_;
  const int64_t started_ns_ = monotonic_ns();
  Authenticator authenticator_;
  Courier courier_;
  GuestList guests_{engine_.tenants().loans()};
  std::atomic<bool> is_draining_ = false;
  uint64_t last_id_ = 0;
  mutable std::mutex mutex_;
  std::condition_variable emptied_;
  std::unordered_map<const Listener*, std::weak_ptr<Listener>> listeners_;
  std::unordered_map<uint64_t, std::weak_ptr<Task>> connections_;
};

}  // namespace nearstore::resp
