// A connection's requests to its cluster, and their replies.
#include "server/connection.h"
#include "server/server.h"

namespace nearstore::resp {

bool Connection::advance_forwarded(Slice& slice) {
  if (!session_.has_forwarded()) {
    origin_status_ = forwarding::Origin::Status::kWaiting;
    return false;
  }
  forwarding::Origin& origin = session_.cluster->origin;
  if (server_.is_draining()) origin.forbid_blocking();
  const size_t count = origin.queue().size();
  slice_ = &slice;
  origin_status_ = origin.advance(slice, *this);
  return origin.queue().size() < count;
}

void Connection::finish_reply(const forwarding::Pending& request,
                              const forwarding::ReplyHeader& reply) {
  const std::optional<Refusal::Cause> cause = reply.cause();
  if (cause) session_.tenant().count_refusal(*cause);
  // Nothing was taken behind such a transaction, so the last reply is its own.
  if (session_.settings_after_exec && request.is_transaction()) {
    if (!cause && !reply.is_aborted) session_.settings = std::move(*session_.settings_after_exec);
    session_.settings_after_exec.reset();
  }
  if (request.blocks()) excused_until_ns_ = slice_->ready_ns;
  const int64_t seen_ns = std::max(request.seen_ns, excused_until_ns_);
  cluster_wait_end_ns_ = slice_->ready_ns;
  session_.spans.note_forwarded(request, session_.cluster->origin.queue().body_of(request), reply,
                                seen_ns);
  const bool has_run = !cause && !reply.is_aborted;
  const Tally tally{has_run ? request.tally.requests : 1,
                    has_run || !request.is_transaction() ? request.tally.writes : 0,
                    reply.value_bytes};
  count_answered(tally, tally.bytes > kMaxInteractiveBytes ? LaneId::kBatch : request.lane,
                 seen_ns);
}

bool Connection::awaits_origin() const {
  if (!session_.has_forwarded()) return false;
  forwarding::Origin& origin = session_.cluster->origin;
  if (!session_.settings_after_exec && !origin.queue().is_full()) return false;
  if (!reader_.has_nothing_at_hand()) origin.note_backlog();
  return true;
}

void Connection::rest_forwarding() {
  session_.uploads.shrink_to(session_.upload_bytes());
  ClusterClient* client = session_.cluster.get();
  if (client == nullptr) return;
  client->reads.count_traffic();
  // A sharded tenant's writes go out in turns, and a reply that nobody reads must not stop the
  // rest.
  socket_.outlast_client(socket_.has_hung_up() ? client->origin.queue().has_writes()
                                               : !client->origin.is_idle());
  if (client->has_had_watches && client->watch_set == 0 && client->origin.is_idle()) {
    client->origin.forget_watches();
    client->has_had_watches = false;
  }
}

// Whoever has hung up may come back, and must not be overtaken by what it had sent.
bool Connection::has_left_requests_behind(const Slice& slice) {
  constexpr int64_t kMaxAfterlifeNs = kNsPerSecond;
  if (!socket_.has_hung_up()) return false;
  if (hung_up_ns_ == 0) hung_up_ns_ = slice.start_ns;
  if (!session_.has_forwarded()) return session_.wait.has_value();
  if (slice.start_ns - hung_up_ns_ > kMaxAfterlifeNs) return true;
  return session_.cluster->origin.is_blocked() || session_.cluster->origin.is_stalled();
}

}  // namespace nearstore::resp
