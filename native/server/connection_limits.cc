// The limits for which a connection is closed.
#include "commands/call.h"
#include "server/connection.h"
#include "server/server.h"

namespace nearstore::resp {
namespace {

// Buffers up to this size are not worth counting against the tenant.
constexpr uint64_t kUncountedBufferBytes = 64 * kKiB;

}  // namespace

bool Connection::is_evicted() {
  const bool is_anonymous = session_.access.is_anonymous();
  if (std::exchange(is_listed_anonymous_, is_anonymous) != is_anonymous) {
    is_anonymous ? server_.add_anonymous(session_.id) : server_.anonymous().remove(session_.id);
  }
  // One whose credential is being checked gets its verdict first.
  if (!is_anonymous || session_.access.is_logging_in()) return false;
  if (!server_.anonymous().is_evicted(session_.id)) return false;
  say_last({Refusal::Cause::kTryAgain,
            "too many connections are waiting to be admitted, and this was the oldest"});
  return true;
}

bool Connection::has_outgrown_memory() {
  const uint64_t bytes =
      session_.replies.footprint_bytes() + reader_.footprint_bytes() + session_.memory_bytes();
  try {
    session_.buffers.resize(session_.tenant(), bytes > kUncountedBufferBytes ? bytes : 0);
    return false;
  } catch (const Refusal& refusal) {
    session_.tenant().count_refusal(refusal.cause());
    say_last(refusal);
    return true;
  }
}

bool Connection::has_waited_too_long(Stop stop, const Slice& slice) {
  const bool has_begun =
      !reader_.is_between_requests() || !reader_.has_nothing_at_hand() || session_.queue;
  const bool is_waiting_for_client =
      session_.replies.has_released() || (stop == Stop::kNeedsInput && has_begun);
  const bool is_anonymous = session_.access.is_anonymous();
  const uint64_t moved_bytes = reader_.received_bytes() + session_.replies.sent_bytes();
  if (!timeouts_.has_run_out(is_anonymous, is_waiting_for_client, moved_bytes, slice.start_ns)) {
    return false;
  }
  say_last({Refusal::Cause::kTryAgain,
            is_anonymous ? "a connection has one minute to be admitted"
                         : "a request or transaction may stand still for 15 minutes"});
  return true;
}

// The client takes it for the reply to its next command, so no earlier reply may be owed.
void Connection::say_last(const Refusal& error) {
  if (session_.replies.is_empty() && !session_.has_forwarded()) socket_.write(error_line(error));
}

}  // namespace nearstore::resp
