#pragma once

#include <atomic>

#include "engine/engine.h"
#include "server/session/endpoint.h"

namespace nearstore::resp {

class Server;

// Accepts the clients of a Unix socket, until it is retired or the server drains.
class Listener final : public Task {
 public:
  // Takes a bound socket. Throws std::runtime_error if it cannot listen there.
  Listener(Engine& engine, Server& server, Descriptor socket, const Endpoint& endpoint);

  void start();
  void retire();
  const Endpoint& endpoint() const { return endpoint_; }

 private:
  Next run(Slice& slice) override;
  Next retry_after(int64_t delay_ns);

  Engine& engine_;
  Server& server_;
  Descriptor socket_;
  const Endpoint& endpoint_;
  std::atomic<bool> is_retired_ = false;
  int64_t retry_ns_ = 0;
};

}  // namespace nearstore::resp
