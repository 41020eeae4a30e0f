#include "shared/partition/host/host.h"

#include "system/crc32c.h"

namespace nearstore::shared::ownership {
namespace {

// These flows work for all tenants at once, whose requests wait for them.
constexpr double kSendingWeight = 16;
constexpr double kApplyingWeight = 8;
// A part of a checkpoint is large, and nobody waits for it.
constexpr int64_t kCheckpointTimeoutFactor = 8;

}  // namespace

Host::Host(Engine& own_engine, Peers& peers, LeaseService& lease_service,
           PartitionOptions own_options, Heads::Respond respond)
    : engine(own_engine),
      leases(lease_service),
      options(std::move(own_options)),
      codec(crc32c(bytes_of(engine.store().replicas.cluster_id()))),
      sending_flow(engine.lane(LaneId::kInteractive).add_flow()),
      applying_flow(engine.lane(LaneId::kBatch).add_flow()),
      building_flow(engine.lane(LaneId::kBatch).add_flow()),
      heads(peers, std::move(respond)) {
  sending_flow.weight = kSendingWeight;
  applying_flow.weight = kApplyingWeight;
}

bool Host::pause(bool is_paused) {
  if (is_paused != is_paused_) ++pause_count_;
  return is_paused_.exchange(is_paused) != is_paused;
}

void Host::append(LogId log, std::string bytes, std::function<void(LogService::Appended)> on_done) {
  const int64_t factor = log.topic == Topic::kCheckpoints ? kCheckpointTimeoutFactor : 1;
  logs().append(log, std::move(bytes), factor * timings().append_timeout_ns / kNsPerMs,
                std::move(on_done));
}

void Host::set_members(Names members) {
  const std::lock_guard lock(mutex_);
  members_ = std::move(members);
}

void Host::note_loss() {
  Names others = members();
  std::erase(others, node());
  unheard.note_loss(others);
}

Names Host::members() const {
  const std::lock_guard lock(mutex_);
  return members_;
}

}  // namespace nearstore::shared::ownership
