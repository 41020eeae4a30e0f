// The limits for which a connection is closed.
#include "resp/call.h"
#include "resp/connection.h"
#include "resp/server.h"

namespace nearstore::resp {
namespace {

// Buffers up to this size are not worth counting against the tenant.
constexpr uint64_t kUncountedBufferBytes = 64 * kKiB;

}  // namespace

bool Connection::is_evicted_guest() {
  Server& server = session_.server;
  const bool is_guest = session_.access.is_guest();
  if (std::exchange(is_listed_guest_, is_guest) != is_guest) {
    is_guest ? server.add_guest(session_.id) : server.guests().remove(session_.id);
  }
  // One whose credential is being checked gets its verdict first.
  if (!is_guest || session_.access.is_logging_in()) return false;
  if (!server.guests().is_evicted(session_.id)) return false;
  say_last("TRYAGAIN too many connections are waiting to be admitted, and this was the oldest");
  return true;
}

bool Connection::has_outgrown_memory() {
  const uint64_t bytes =
      replies_.footprint_bytes() + reader_.footprint_bytes() + session_.memory_bytes();
  try {
    buffers_.resize(session_.tenant(), bytes > kUncountedBufferBytes ? bytes : 0);
    return false;
  } catch (const Refusal& refusal) {
    session_.tenant().count_refusal(refusal.cause());
    say_last(error_text(refusal));
    return true;
  }
}

bool Connection::has_waited_too_long(Stop stop, const Slice& slice) {
  const bool has_begun =
      !reader_.is_between_requests() || !reader_.has_nothing_at_hand() || session_.queue;
  const bool is_waiting_for_client =
      replies_.has_released() || (stop == Stop::kNeedsInput && has_begun);
  const bool is_guest = session_.access.is_guest();
  const uint64_t moved_bytes = reader_.received_bytes() + replies_.sent_bytes();
  if (!patience_.has_run_out(is_guest, is_waiting_for_client, moved_bytes, slice.start_ns)) {
    return false;
  }
  say_last(is_guest ? "TRYAGAIN a connection has one minute to be admitted"
                    : "TRYAGAIN a request or transaction may stand still for 15 minutes");
  return true;
}

// The client takes it for the reply to its next command, so no earlier reply may be owed.
void Connection::say_last(const std::string& error) {
  if (!replies_.is_empty() || !session_.errands.empty()) return;
  Replies last;
  last.error(error);
  socket_.write(last.pieces().front().text);
}

}  // namespace nearstore::resp
