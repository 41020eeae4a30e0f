#pragma once

#include "server/forwarding/routing/channel.h"

namespace nearstore::forwarding {

// The channels that no origin is using. An origin borrows one only while it has requests under way,
// so an idle connection costs the owner nothing, and a new one does not wait for an opening.
class ChannelPool final : public Task {
 public:
  ChannelPool(Host& host, Switchboard& switchboard);

  // Both are for any thread.
  std::unique_ptr<Channel> borrow(Tenant& tenant, const Route& route);
  // Every request on it has been answered.
  void give_back(std::unique_ptr<Channel> channel, int64_t now_ns);
  // Once the lanes have stopped.
  void close_all() { idle_.clear(); }

 private:
  struct Idle {
    std::unique_ptr<Channel> channel;
    int64_t since_ns;
  };

  // Closes those that have been idle for long.
  Next run(Slice& slice) override;

  Host& host_;
  Switchboard& switchboard_;
  const uint64_t random_id_;
  std::atomic<uint64_t> last_number_;
  Lock lock_;
  // Oldest first.
  std::map<std::pair<const Tenant*, Route>, std::vector<Idle>> idle_;
  bool is_sweeping_ = false;
};

}  // namespace nearstore::forwarding
