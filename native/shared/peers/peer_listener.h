#pragma once

#include "shared/peers/peer_port.h"

namespace nearstore::shared {

// Accepts the connections to the peer port.
class PeerListener final : public Task {
 public:
  PeerListener(PeerPort& port, Descriptor socket);

  void start();
  // For any thread.
  void retire();

 private:
  Next run(Slice& slice) override;

  PeerPort& port_;
  Descriptor socket_;
  std::atomic<bool> is_retired_ = false;
  int64_t retry_ns_ = 0;
};

}  // namespace nearstore::shared
