#include "engine/job.h"

#include <utility>

#include "system/failure_reports.h"

namespace nearstore {

Job::Job(const Origin& origin)
    : Task(origin.tenant.flow(origin.lane)),
      engine(origin.engine),
      tenant(origin.tenant),
      behaviour_(origin.behaviour) {}

void Job::start(OnDone on_done) {
  on_done_ = std::move(on_done);
  started_ns_ = monotonic_ns();
  wake();
}

Task::Next Job::run(Slice& slice) {
  work_.queue_ns += std::max<int64_t>(0, slice.start_ns - slice.ready_ns);
  // A job has no client to wait for.
  if (!waits_for_cluster) note_held();
  try {
    if (!has_executed_) {
      engine.account_of(tenant);
      const Next next = execute(slice);
      if (next != Next::kDone) return next;
      if (!waits_for_cluster)
        engine.emulate(slice.lane,
                       {tally.requests, is_upload_piece ? 1 : tally.writes, tally.bytes});
    }
  } catch (const Refusal& refusal) {
    refusal_ = refusal;
  } catch (const std::exception& error) {
    report_failure("running a request", error);
    refusal_.emplace(Refusal::Cause::kTryAgain, error.what());
  }
  has_executed_ = true;
  try {
    // A refusal too can give away what was read.
    if (awaits_durability && !engine.store().logs.await(context_.marks, *this)) return Next::kWait;
  } catch (const Refusal& refusal) {
    refusal_ = refusal;
  }
  account_for_end(slice);
  std::exchange(on_done_, nullptr)(std::move(refusal_));
  return Next::kDone;
}

void Job::count_call(const Call& call, Slice& slice) {
  note_tier(call.tier);
  // The bytes of a larger value count as they are transferred.
  is_large_transfer = call.tally.bytes > kMaxInteractiveBytes;
  tally.bytes = is_large_transfer ? 0 : call.tally.bytes;
  slice.cost += tally.bytes;
}

void Job::account_for_end(const Slice& slice) {
  if (behaviour_) behaviour_->observe(is_large_transfer);
  const int64_t now_ns = monotonic_ns();
  const int64_t latency_ns = now_ns - started_ns_;
  work_.lane = is_large_transfer ? LaneId::kBatch : slice.lane;
  // A job that is not queued is running in the store, or waiting for it.
  work_.device_ns = std::max<int64_t>(0, latency_ns - work_.queue_ns);
  if (is_observed && engine.tracer().is_on())
    engine.tracer().judge(work_, tenant, latency_ns, now_ns);
  tenant.flow(work_.lane)
      .meter.record(tally, started_ns_, now_ns, waits_for_cluster ? work_.device_ns : 0);
  engine.store().request_feed.record(waits_for_cluster ? now_ns - work_.queue_ns : started_ns_,
                                     now_ns, tally.bytes, is_upload_piece ? 1 : tally.writes);
}

}  // namespace nearstore
