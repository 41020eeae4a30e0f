#include "server/forwarding/routing/channel_pool.h"

#include <random>

namespace nearstore::forwarding {
namespace {

constexpr int64_t kMaxIdleNs = 10 * kNsPerSecond;

uint64_t draw_number() {
  std::random_device random;
  return std::uniform_int_distribution<uint64_t>(1)(random);
}

}  // namespace

ChannelPool::ChannelPool(Host& host, Switchboard& switchboard)
    : Task(host.engine.lane(LaneId::kBatch).add_flow()),
      host_(host),
      switchboard_(switchboard),
      random_id_(draw_number()),
      last_number_(draw_number()) {}

std::unique_ptr<Channel> ChannelPool::borrow(Tenant& tenant, const Route& route) {
  std::unique_lock guard(lock_);
  const auto found = idle_.find({&tenant, route});
  if (found != idle_.end() && !found->second.empty()) {
    std::unique_ptr<Channel> channel = std::move(found->second.back().channel);
    found->second.pop_back();
    return channel;
  }
  guard.unlock();
  return std::make_unique<Channel>(host_, switchboard_, tenant, route,
                                   shared::ChannelId{random_id_, ++last_number_});
}

void ChannelPool::give_back(std::unique_ptr<Channel> channel, int64_t now_ns) {
  if (!channel->is_reusable()) return;
  channel->stream()->flush();
  channel->stream()->trim();
  channel->lend_to(nullptr);
  const std::lock_guard guard(lock_);
  std::vector<Idle>& idle = idle_[{&channel->tenant, channel->route}];
  idle.push_back({std::move(channel), now_ns});
  if (!std::exchange(is_sweeping_, true)) host_.engine.alarms().set(now_ns + kMaxIdleNs, *this);
}

Task::Next ChannelPool::run(Slice& slice) {
  // Closed once the lock is free.
  std::vector<Idle> expired;
  const std::lock_guard guard(lock_);
  for (auto& [place, idle] : idle_) {
    const auto kept = std::ranges::find_if(
        idle, [&](const Idle& each) { return slice.start_ns - each.since_ns < kMaxIdleNs; });
    std::move(idle.begin(), kept, std::back_inserter(expired));
    idle.erase(idle.begin(), kept);
  }
  std::erase_if(idle_, [](const auto& each) { return each.second.empty(); });
  is_sweeping_ = !idle_.empty();
  if (is_sweeping_) host_.engine.alarms().set(slice.start_ns + kMaxIdleNs / 2, *this);
  return Next::kWait;
}

}  // namespace nearstore::forwarding
