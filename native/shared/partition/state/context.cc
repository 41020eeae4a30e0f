#include "shared/partition/state/context.h"

namespace nearstore::shared::ownership {

Context::Context(Host& own_host, uint32_t own_partition, Waiter& own_task)
    : host(own_host),
      partition(own_partition),
      task(own_task),
      timer(host.engine.alarms(), task),
      status(host, partition),
      held(host, partition, status, *clock, task),
      heard_ns(host.started_ns) {}

Names Context::holders_to_log() const {
  Names holders = assigned.empty() && held.position() ? position().holders : assigned;
  add_names(holders, {host.node()});
  return holders;
}

Names Context::known_holders() const {
  Names holders = assigned;
  if (held.position()) add_names(holders, position().holders);
  return holders;
}

uint64_t Context::note_claim(uint64_t connection) {
  claim = {random_id(), monotonic_ns(), connection, status.claimants_answered()};
  return claim.term;
}

void Context::plan_trim(int64_t effects_offset, const CheckpointPlace& checkpoint,
                        uint64_t connection) {
  trims.push_back({monotonic_ns() + timings().trim_delay_ns, connection, effects_offset,
                   checkpoint.first_offset});
}

void Context::trim_if_due() {
  for (; !trims.empty() && timer.has_reached(trims.front().due_ns); trims.pop_front()) {
    const Trim& trim = trims.front();
    // The logs may have lost the seal or its checkpoint.
    if (trim.connection != host.connection()) continue;
    host.logs().trim(effects_log(), trim.effects_offset);
    host.logs().trim(checkpoints_log(), trim.checkpoints_offset);
  }
}

}  // namespace nearstore::shared::ownership
