#include "server/forwarding/origin/shared_call.h"

#include "server/forwarding/executor/owner_commands.h"
#include "server/forwarding/origin/origin.h"
#include "server/forwarding/origin/submission.h"
#include "server/protocol/reply_reader.h"

namespace nearstore::forwarding {
namespace {

constexpr size_t kMaxUnconsumedBytes = kMiB;

}  // namespace

struct SharedCall::State final : ReplyReceiver {
  State(Engine& engine, ClusterGate& gate, Tenant& tenant, Waiter& waiter, const Options& options)
      : origin(engine, gate, tenant, waiter, {options.passes_gate, options.place}) {}

  bool has_room() const override { return bytes.size() < kMaxUnconsumedBytes; }
  void take_bytes(std::string_view more) override { bytes.append(more); }
  void finish_reply(const Pending&, const ReplyHeader& reply) override { cause = reply.cause(); }

  Origin origin;
  resp::ByteBuffer bytes;
  std::optional<Refusal::Cause> cause;
};

SharedCall::SharedCall(Engine& engine, ClusterGate& gate, Tenant& tenant, Waiter& waiter,
                       const Options& options, const CommandRequest& request)
    : state_(std::make_unique<State>(engine, gate, tenant, waiter, options)) {
  const Caller caller{options.lane,  2, options.reads_locally, options.function, options.trace,
                      monotonic_ns()};
  Pending& pending = submit_command(state_->origin.queue(), caller,
                                    owner_commands().row_of(request), request.arguments());
  if (options.ignores_layout) pending.mode = Mode::kOwnerInAnyLayout;
}

SharedCall::~SharedCall() = default;

SharedCall::Status SharedCall::advance(Slice& slice) {
  Origin& origin = state_->origin;
  const Origin::Status status = origin.advance(slice, *state_);
  if (state_->cause) throw resp::refusal_of(reply(), state_->cause);
  if (origin.is_idle()) return Status::kDone;
  if (status == Origin::Status::kFull) return Status::kFull;
  if (origin.needs_batch_lane() && slice.lane != LaneId::kBatch) return Status::kNeedsBatchLane;
  return status == Origin::Status::kAgain ? Status::kSliceSpent : Status::kWaiting;
}

std::string_view SharedCall::reply() const { return state_->bytes.view(); }

void SharedCall::consume(size_t size_bytes) { state_->bytes.consume(size_bytes); }

void replay_reply(std::string_view reply, ReplySink& sink) { resp::read_reply(reply, sink); }

}  // namespace nearstore::forwarding
