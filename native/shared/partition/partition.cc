#include "shared/partition/partition.h"

#include "system/failure_reports.h"

namespace nearstore::shared::ownership {

Partition::Partition(Host& host, uint32_t number, std::function<void()> on_stopped)
    : Task(host.applying_flow),
      context_(std::in_place, host, number, *this),
      stage_(first_stage(*context_)),
      on_stopped_(std::move(on_stopped)) {}

int64_t Partition::clock_ms() {
  PartitionClock& clock = *context_->clock;
  if (clock.kept_offset_ms()) return clock.now_ms();
  return std::max(clock.now_ms(), context_->host.options.wall_clock_ms());
}

Answer Partition::answer(Purpose purpose) {
  Answer answer = status().answer(purpose);
  answer.size_bytes = replica().size_bytes();
  answer.clocks = {context_->host.wall_offset_ms(), context_->clock->kept_offset_ms()};
  if (purpose == Purpose::kClaim) answer.unheard = context_->host.unheard.names();
  if (purpose == Purpose::kCheckpoint) wake();
  return answer;
}

void Partition::destroy() {
  stage_.reset();
  context_.reset();
}

Task::Next Partition::run(Slice& slice) {
  Context& context = *context_;
  Host& host = context.host;
  if (host.is_stopping && !stage_->is_owning()) {
    stage_.reset();
    context.status.wake_waiters();
    on_stopped_();
    return Next::kDone;
  }
  if (!host.may_use_logs() && !stage_->is_owning()) return Next::kWait;
  try {
    step(slice);
  } catch (const Refusal& refusal) {
    shed(refusal);
  } catch (const std::exception& error) {
    report_failure("keeping a replica", error);
    shed({Refusal::Cause::kInputOutput, error.what()});
  }
  context.held.show();
  // A replica that is being built takes one tenant's share, unless a request waits for it.
  move_to(context.held.is_whole() || context.is_wanted() ? host.applying_flow : host.building_flow);
  return slice.is_spent() ? Next::kAgain : Next::kWait;
}

void Partition::step(Slice& slice) {
  Context& context = *context_;
  if (context.status.has_met_damage.exchange(false) && context.status.is_whole)
    return shed({Refusal::Cause::kInputOutput, "a value in it cannot be read"});
  context.status.read_assigned(context.assigned_version, context.assigned);
  if (StageRef next = stage_->step(slice)) {
    stage_ = std::move(next);
    wake();
  }
  if (context.host.may_use_logs()) context.trim_if_due();
}

void Partition::shed(const Refusal& refusal) {
  stage_ = shedding(*context_, refusal);
  wake();
}

}  // namespace nearstore::shared::ownership
