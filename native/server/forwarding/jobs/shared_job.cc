#include "server/forwarding/jobs/shared_job.h"

#include "server/forwarding/executor/owner_commands.h"

namespace nearstore::forwarding {

SharedJob::SharedJob(const Origin& origin, ClusterGate& gate, const SharedCall::Options& options,
                     const CommandRequest& request)
    : ReplyingJob(origin) {
  call_.emplace(engine, gate, tenant, *this, options, request);
  const Command& command = owner_commands().row_of(request);
  waits_for_cluster = true;
  // The time that a caller asks to wait is no latency.
  tally.requests = command.has(Command::kBlocks) ? 0 : 1;
  tally.writes = command.has(Command::kWrites) ? 1 : 0;
  is_large_transfer = request.has_blobs();
  for (const Argument& argument : request.arguments())
    tally.bytes += argument.text.size();
}

void SharedJob::cancel() {
  is_cancelled_ = true;
  wake();
}

Task::Next SharedJob::execute(Slice& slice) {
  try {
    if (is_cancelled_) throw Refusal(Refusal::Cause::kTryAgain, "the request was cancelled");
    return gather(slice);
  } catch (...) {
    call_.reset();
    throw;
  }
}

Task::Next SharedJob::gather(Slice& slice) {
  const SharedCall::Status status = call_->advance(slice);
  if (status == SharedCall::Status::kNeedsBatchLane) move_to_batch_lane();
  if (status == SharedCall::Status::kWaiting) return Next::kWait;
  if (status == SharedCall::Status::kFull)
    buffers_.resize(tenant, bytes_.size() + call_->reply().size());
  bytes_.append(call_->reply());
  call_->consume(call_->reply().size());
  if (status != SharedCall::Status::kDone) return Next::kAgain;
  call_.reset();
  tally.bytes += bytes_.size();
  replay_reply(std::exchange(bytes_, {}), reply);
  return Next::kDone;
}

}  // namespace nearstore::forwarding
