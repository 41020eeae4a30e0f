#pragma once

#include "server/forwarding/routing/channel_pool.h"

namespace nearstore::forwarding {

// The channels that an origin cannot give back although it is not using them: one that has its
// watches, or on which a write that was given up may still run.
class BorrowedChannels {
 public:
  BorrowedChannels(ChannelPool& pool, Tenant& tenant, Waiter& waiter)
      : pool_(pool), tenant_(tenant), waiter_(waiter) {}

  // A write first gets each unsettled channel of another partition, so that it cannot be overtaken.
  std::unique_ptr<Channel> take(const Route& route, bool writes);
  void put_aside(std::unique_ptr<Channel> channel, int64_t now_ns);
  void forget_watches(int64_t now_ns);
  bool has_unsettled() const {
    return std::ranges::any_of(kept_, [](const auto& each) { return each->is_unsettled; });
  }

  // Whether a request for the route may go on the channel.
  static bool suits(const Channel& channel, const Route& route);

 private:
  ChannelPool& pool_;
  Tenant& tenant_;
  Waiter& waiter_;
  std::vector<std::unique_ptr<Channel>> kept_;
};

}  // namespace nearstore::forwarding
