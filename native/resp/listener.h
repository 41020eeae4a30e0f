#pragma once

#include <string>

#include "engine/engine.h"

namespace nearstore::resp {

class Server;

// Accepts the clients of a Unix socket, until the server drains.
class Listener final : public Task {
 public:
  // Throws std::runtime_error if it cannot listen there.
  Listener(Engine& engine, Server& server, const std::string& path);

  void start();

 private:
  Next run(Slice& slice) override;
  Next retry_after(int64_t delay_ns);

  Engine& engine_;
  Server& server_;
  Descriptor socket_;
  int64_t retry_ns_ = 0;
};

}  // namespace nearstore::resp
