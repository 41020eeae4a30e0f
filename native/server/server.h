#pragma once

#include <atomic>
#include <condition_variable>
#include <mutex>
#include <string>
#include <unordered_map>

#include "engine/engine.h"
#include "server/anonymous_connections.h"
#include "server/session/endpoint.h"
#include "server/session/server_state.h"

namespace nearstore::resp {

class Listener;

// Serves the Redis protocol from an engine's lanes. It must last until the engine has stopped.
class Server : public ServerState {
 public:
  Server(Engine& engine, std::string version) : ServerState(std::move(version)), engine_(engine) {}

  // Before it listens. Without an authenticator, every client is the default tenant.
  void authenticate_with(Authenticator authenticator);
  // Takes a bound socket, in place of the one that the endpoint had. Open connections stay.
  void accept_from(Descriptor socket, const Endpoint& endpoint);
  // Both of those, for resp.sock alone. Throws std::runtime_error if it cannot listen there.
  void listen(const std::string& path, Authenticator authenticator);
  // Stops accepting, and lets each connection finish the requests that have reached it. Returns
  // when all have ended, or the time is up.
  void drain(int64_t timeout_ns);

  size_t connection_count() const;

  // For the listeners and the connections.
  void admit(Descriptor client, const Endpoint& endpoint = kRespSocket);
  void forget(const Listener& listener);
  void forget(uint64_t id);
  void add_anonymous(uint64_t id);
  // Wakes the anonymous connections that have to go.
  void trim_anonymous();
  AnonymousConnections& anonymous() { return anonymous_; }

 private:
  void wake(uint64_t id);
  void check_not_listening() const;
  // With the mutex held.
  void wake_listeners();
  bool is_empty() const { return listeners_.empty() && connections_.empty(); }

  Engine& engine_;
  AnonymousConnections anonymous_{engine_.tenants().loans()};
  uint64_t last_id_ = 0;
  mutable std::mutex mutex_;
  std::condition_variable emptied_;
  std::unordered_map<const Listener*, std::weak_ptr<Listener>> listeners_;
  std::unordered_map<uint64_t, std::weak_ptr<Task>> connections_;
};

}  // namespace nearstore::resp
