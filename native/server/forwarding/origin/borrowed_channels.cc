#include "server/forwarding/origin/borrowed_channels.h"

namespace nearstore::forwarding {
namespace {

bool is_kept(const Channel& channel) { return channel.has_watches() || channel.is_unsettled; }

}  // namespace

bool BorrowedChannels::suits(const Channel& channel, const Route& route) {
  const Route& taken = channel.route;
  return taken.partition == route.partition && taken.layout == route.layout &&
         taken.mode == route.mode && (taken.lane >= route.lane || is_kept(channel));
}

std::unique_ptr<Channel> BorrowedChannels::take(const Route& route, bool writes) {
  auto found = std::ranges::find_if(kept_, [&](const auto& each) {
    return writes && each->is_unsettled && !suits(*each, route);
  });
  if (found == kept_.end()) {
    found = std::ranges::find_if(kept_, [&](const auto& each) { return suits(*each, route); });
  }
  std::unique_ptr<Channel> channel;
  if (found == kept_.end()) {
    channel = pool_.borrow(tenant_, route);
  } else {
    channel = std::move(*found);
    kept_.erase(found);
  }
  channel->lend_to(&waiter_);
  return channel;
}

void BorrowedChannels::put_aside(std::unique_ptr<Channel> channel, int64_t now_ns) {
  if (!is_kept(*channel)) return pool_.give_back(std::move(channel), now_ns);
  kept_.push_back(std::move(channel));
}

void BorrowedChannels::forget_watches(int64_t now_ns) {
  for (std::unique_ptr<Channel>& channel : std::exchange(kept_, {})) {
    channel->forget_watches();
    put_aside(std::move(channel), now_ns);
  }
}

}  // namespace nearstore::forwarding
