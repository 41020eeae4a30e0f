#include "server/connection.h"

#include "scheduler/errands.h"
#include "server/dispatch/cluster_dispatch.h"
#include "server/dispatch/dispatch.h"
#include "server/server.h"
#include "system/failure_reports.h"

namespace nearstore::resp {
namespace {

// A client that does not read has its requests held back at this point.
constexpr uint64_t kMaxOutputBytes = kMiB;
// A deep pipeline shares one sync among this many requests.
constexpr uint64_t kMaxGatheredRequests = 2048;
// This many requests that arrive together look like batch work.
constexpr uint64_t kDeepPipeline = 32;
// So that a command with many keys pays for them.
constexpr uint64_t kCostOfArgument = 32;
constexpr const char* kActivity = "serving a Redis connection";

}  // namespace

Connection::Connection(Engine& engine, Server& server, uint64_t id, Descriptor descriptor,
                       const Endpoint& endpoint)
    : Task(engine.tenants().anonymous().flow(LaneId::kInteractive)),
      socket_(std::move(descriptor)),
      server_(server),
      session_(engine, server, *this, id, endpoint),
      reader_(socket_, session_),
      timeouts_(engine.alarms(), *this) {
  move_to(session_.tenant().flow(LaneId::kInteractive));
}

void Connection::start() {
  flow().lane.watch(socket_.descriptor(), std::static_pointer_cast<Task>(shared_from_this()));
}

Task::Next Connection::run(Slice& slice) {
  Next next = Next::kDone;
  try {
    session_.spans.begin_slice(slice, !reader_.is_between_requests());
    next = serve(slice);
  } catch (const ClientGone&) {  // NOLINT(bugprone-empty-catch): any client may hang up.
  } catch (const CommandError&) {
    // Its message may quote the request.
    report_failure(kActivity, std::logic_error("a command's error was not answered"));
  } catch (const std::exception& error) {
    // A reply may have broken off half way, so the client can be told nothing.
    report_failure(kActivity, error);
  }
  if (next == Next::kDone) close();
  return next;
}

Task::Next Connection::serve(Slice& slice) {
  socket_.note_events(take_events());
  session_.access.begin_slice(slice.start_ns);
  if (is_holding_replies_ && !answer(slice)) return Next::kWait;
  if (has_left_requests_behind(slice)) return Next::kDone;
  advance_forwarded(slice);
  Stop stop = take_requests(slice);
  if (std::exchange(has_new_forwarded_, false) && advance_forwarded(slice) && stop == Stop::kParked)
    stop = Stop::kYields;
  rest_forwarding();
  if (!gathers_replies(stop, slice) && !answer(slice))
    return has_outgrown_memory() ? Next::kDone : Next::kWait;
  const bool waits_for_store = stop == Stop::kParked && !is_waiting_for_others();
  if (waits_for_store) note_held();
  session_.spans.end_slice(waits_for_store);
  return after(stop, slice);
}

bool Connection::gathers_replies(Stop stop, const Slice& slice) {
  const Logs& logs = session_.engine.store().logs;
  if (std::exchange(has_put_off_replies_, false)) return false;
  if (stop == Stop::kYields) {
    return logs.are_replies_delayed() && !logs.are_durable(session_.marks) &&
           tallies_[0].requests + tallies_[1].requests < kMaxGatheredRequests;
  }
  // Replies that leave together wake a client with many connections once.
  has_put_off_replies_ = slice.lane == LaneId::kBatch && stop == Stop::kNeedsInput &&
                         pipeline_depth_ >= kDeepPipeline && !session_.has_forwarded() &&
                         !session_.replies.has_released() &&
                         session_.replies.memory_bytes() <= kMaxInteractiveBytes &&
                         logs.are_durable(session_.marks) &&
                         Errands::put_off(this, [self = shared_from_this()] { self->wake(); });
  return has_put_off_replies_;
}

Connection::Stop Connection::take_requests(Slice& slice) {
  try {
    for (;;) {
      if (session_.has_quit) return Stop::kEnded;
      if (is_output_full()) return Stop::kOutputFull;
      if (reader_.is_between_requests()) {
        if (has_drained()) return Stop::kEnded;
        if (awaits_origin()) return Stop::kParked;
        const bool yields = slice.is_spent() || wanted_lane() != slice.lane;
        if (yields && !reader_.has_nothing_at_hand()) return Stop::kYields;
      }
      if (const Stop stop = take_request(slice); stop != Stop::kNone) return stop;
    }
  } catch (const ProtocolError& error) {
    const ReplySink::Mark start = session_.replies.mark();
    session_.replies.error(CommandError(error.what()));
    keep_in_turn(session_, start);
    session_.has_quit = true;
    return Stop::kEnded;
  }
}

bool Connection::is_waiting_for_others() const {
  return session_.wait || session_.access.is_logging_in() || session_.has_forwarded();
}

Connection::Stop Connection::take_request(Slice& slice) {
  session_.spans.begin_request(session_.settings.trace);
  switch (reader_.read(slice)) {
    case RequestReader::Status::kNeedsInput:
      return socket_.has_input_ended() ? Stop::kEnded : Stop::kNeedsInput;
    case RequestReader::Status::kNeedsBatchLane:
    case RequestReader::Status::kSliceSpent:
      return Stop::kYields;
    case RequestReader::Status::kParked:
      return Stop::kParked;
    case RequestReader::Status::kReady:
      break;
  }
  if (slice.lane != LaneId::kBatch && reader_.is_reading_large_request()) return Stop::kYields;
  // The time that a client asks to wait is no latency, and neither is that of a login.
  if (session_.wait || session_.access.is_logging_in()) excused_until_ns_ = slice.ready_ns;
  CommandRequest& request = reader_.request();
  ClientCall call{
      {request.arguments(), session_, session_.replies, session_.engine.transaction(), slice.lane}};
  const size_t argument_count = call.count();
  call.seen_ns = reader_.seen_ns();
  call.counted_from_ns = std::max(call.seen_ns, excused_until_ns_);
  const uint64_t received_bytes = reader_.received_bytes();
  const bool had_come = std::exchange(received_by_last_request_, received_bytes) == received_bytes;
  if (session_.cluster) session_.cluster->reads.begin_request(had_come);
  session_.spans.start_device_clock();
  const Outcome outcome = dispatch(request, call);
  slice.cost += call.extra_cost + argument_count * kCostOfArgument;
  needs_batch_lane_ =
      outcome == Outcome::kNeedsBatchLane || (outcome == Outcome::kParked && needs_batch_lane_);
  if (outcome == Outcome::kForwarded) {
    reader_.finish_request();
    has_new_forwarded_ = true;
    // The executor pays for running it.
    slice.cost += Slice::kRequestCost / 4;
    return Stop::kNone;
  }
  if (outcome != Outcome::kAnswered) {
    return outcome == Outcome::kParked ? Stop::kParked : Stop::kYields;
  }
  session_.has_quit |= session_.access.has_failed_too_often();
  call.scope = session_.settings.scope;
  session_.spans.note_answered(call);
  reader_.finish_request();
  session_.engine.emulate(slice.lane, call.tally);
  slice.cost += Slice::kRequestCost * std::max<uint64_t>(1, call.tally.requests);
  // Sending is paid for later, but copying into the reply has to end the slice in time as well.
  slice.cost += std::min(call.tally.bytes, kMaxInteractiveBytes) / 2;
  count_answered(call.tally, slice.lane, call.counted_from_ns);
  return Stop::kNone;
}

void Connection::count_answered(const Tally& tally, LaneId lane, int64_t seen_ns) {
  if (tally.bytes > kMaxInteractiveBytes) {
    session_.access.behaviour().observe(true);
  } else {
    pipeline_depth_ += tally.requests;
  }
  tallies_[static_cast<size_t>(lane)] += tally;
  if (oldest_seen_ns_ == 0) oldest_seen_ns_ = seen_ns;
}

bool Connection::answer(Slice& slice) {
  if (session_.replies.has_unreleased()) {
    try {
      session_.spans.begin_sync();
      is_holding_replies_ = !session_.engine.store().logs.await(session_.marks, *this);
      if (is_holding_replies_) {
        note_held();
        session_.spans.end_slice(true);
        return false;
      }
    } catch (const Refusal& refusal) {
      session_.tenant().count_refusal(refusal.cause());
      // Any of these replies may speak of a write that is lost.
      session_.replies.drop_unreleased();
      session_.replies.error(refusal);
      is_holding_replies_ = false;
      session_.has_quit = true;
    }
    session_.marks = {};
    session_.replies.release();
  }
  session_.spans.stop_device_clock();
  session_.replies.send(socket_, slice);
  if (oldest_seen_ns_ != 0) record_answered();
  return true;
}

void Connection::record_answered() {
  const bool has_taken_all = reader_.has_nothing_at_hand() && !session_.has_forwarded();
  // What is left of a deep pipeline at the end of a slice is no sign of a shallow one.
  if (pipeline_depth_ >= kDeepPipeline || (pipeline_depth_ > 0 && has_taken_all)) {
    session_.access.behaviour().observe(std::exchange(pipeline_depth_, 0) >= kDeepPipeline);
  }
  const int64_t now_ns = monotonic_ns();
  const int64_t excused_ns = std::max<int64_t>(0, cluster_wait_end_ns_ - oldest_seen_ns_);
  for (const LaneId lane : {LaneId::kInteractive, LaneId::kBatch}) {
    const Tally tally = std::exchange(tallies_[static_cast<size_t>(lane)], {});
    if (tally.requests == 0) continue;
    session_.tenant().flow(lane).meter.record(tally, oldest_seen_ns_, now_ns, excused_ns);
    session_.engine.store().request_feed.record(oldest_seen_ns_ + excused_ns, now_ns, tally.bytes,
                                                tally.writes);
  }
  session_.spans.finish(session_.tenant(), session_.access.identity().function, now_ns);
  oldest_seen_ns_ = 0;
}

Task::Next Connection::after(Stop stop, Slice& slice) {
  const bool has_answered_all = session_.replies.is_empty() && !session_.has_forwarded();
  if ((stop == Stop::kEnded || session_.has_quit) && has_answered_all) return Next::kDone;
  if (has_left_requests_behind(slice)) return Next::kDone;
  if (is_evicted()) return Next::kDone;
  bool has_more = stop == Stop::kYields || (session_.replies.has_released() && socket_.may_write());
  has_more |= origin_status_ == forwarding::Origin::Status::kAgain ||
              (origin_status_ == forwarding::Origin::Status::kFull && !is_output_full());
  if (stop == Stop::kOutputFull) {
    if (!socket_.may_write()) reader_.read_ahead(slice);
    has_more |= !is_output_full() || reader_.can_read_ahead();
  }
  if (!has_more) reader_.rest();
  if (has_outgrown_memory() || has_waited_too_long(stop, slice)) return Next::kDone;
  follow_socket(wanted_lane());
  return has_more ? Next::kAgain : Next::kWait;
}

// A large reply goes out before the next request runs, unless the client is not reading it.
bool Connection::is_output_full() const {
  return session_.replies.memory_bytes() >= kMaxOutputBytes ||
         (session_.replies.has_blobs() && socket_.may_write());
}

bool Connection::has_drained() {
  if (!server_.is_draining()) return false;
  if (!drain_end_) drain_end_ = reader_.received_bytes() + socket_.unread_bytes();
  return reader_.parsed_bytes() >= *drain_end_;
}

LaneId Connection::wanted_lane() const {
  const bool is_large = needs_batch_lane_ || session_.replies.has_blobs() ||
                        reader_.is_reading_large_request() ||
                        (session_.cluster && session_.cluster->origin.needs_batch_lane());
  return is_large ? LaneId::kBatch : session_.current_class().lane;
}

// The socket moves along, or each of its events would wake a thread of the other lane.
void Connection::follow_socket(LaneId lane) {
  Lane& old_lane = flow().lane;
  if (old_lane.id() != lane) old_lane.unwatch(socket_.descriptor());
  move_to(session_.tenant().flow(lane));
  if (old_lane.id() != lane) {
    watches_output_ = false;
    start();
  }
  const bool is_blocked = session_.replies.has_released() && !socket_.may_write();
  if (std::exchange(watches_output_, is_blocked) != is_blocked) {
    flow().lane.watch_output(socket_.descriptor(), is_blocked);
  }
}

void Connection::close() {
  session_.end_transaction();
  session_.end_command();
  session_.cluster.reset();
  session_.uploads.shrink_to(0);
  // At once, so that a client who sees its connection closed may open another.
  session_.access.end();
  timeouts_.end();
  flow().lane.unwatch(socket_.descriptor());
  socket_.close();
  server_.forget(session_.id);
}

}  // namespace nearstore::resp
