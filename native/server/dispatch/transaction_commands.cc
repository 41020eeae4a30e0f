// MULTI, EXEC and WATCH.
#include "server/dispatch/client_commands.h"
#include "server/dispatch/forwarding.h"
#include "server/dispatch/hash_tags.h"

namespace nearstore::resp {
namespace {

void multi(Call& call) {
  if (session_of(call).queue) throw CommandError("MULTI calls can not be nested");
  session_of(call).queue.emplace();
  call.replies.ok();
}

void discard(Call& call) {
  if (!session_of(call).queue) throw CommandError("DISCARD without MULTI");
  session_of(call).end_transaction();
  call.replies.ok();
}

void watch(Call& call) {
  Session& session = session_of(call);
  if (session.queue) throw CommandError("WATCH inside MULTI is not allowed");
  for (size_t index = 1; index < call.count(); ++index) {
    if (session.watches.contains({session.settings.scope, call.text(index)})) continue;
    if (session.watches.size() == kMaxWatches) {
      throw CommandError("a connection watches at most " + std::to_string(kMaxWatches) + " keys");
    }
    Watch added{std::make_unique<KeyObserver>(call.keyspace(), call.text(index), nullptr)};
    call.transact([&] {
      added.had_value = call.find(index).has_value();
      call.transaction.observe(*added.observer);
    });
    const std::string_view key = added.observer->key().bytes;
    session.watched_bytes += kWatchOverheadBytes + key.size();
    session.watches.emplace(std::pair(session.settings.scope, key), std::move(added));
  }
  call.replies.ok();
}

// Finding a key also locks it, so the answer holds until the transaction ends.
bool has_watched_key_changed(Call& call) {
  return std::ranges::any_of(session_of(call).watches, [&](const auto& named) {
    const KeyObserver& observer = *named.second.observer;
    const bool has_value =
        call.transaction.find(observer.keyspace(), observer.key().bytes).has_value();
    return observer.has_seen_write() || has_value != named.second.had_value;
  });
}

// A lack of space is no fault of one command, and refuses them all.
bool is_lack_of_space(const Refusal& refusal) {
  return refusal.cause() == Refusal::Cause::kOutOfSpace;
}

void run_queued(Call& call, const Command& command, const CommandRequest& request) {
  call.arguments = request.arguments();
  ++call.tally.requests;
  call.tally.writes += command.has(Command::kWrites) ? 1 : 0;
  command.run_among_others(call, is_lack_of_space);
}

void run_queue(Call& call) {
  Session& session = session_of(call);
  if (session.queue->memory_bytes > kMaxInteractiveRequestBytes) call.require_batch_lane();
  const ClientSettings settings = session.settings;
  call.is_in_exec = true;
  try {
    call.transact([&] {
      session.settings = settings;
      call.tally = {.requests = 1};
      if (has_watched_key_changed(call)) return call.replies.null_array();
      call.replies.array(session.queue->commands.size());
      for (const auto& [command, request] : session.queue->commands) {
        run_queued(call, *command, request);
        session.claim_reply_memory();
      }
    });
  } catch (...) {
    session.settings = settings;
    throw;
  }
}

void exec(Call& call) {
  Session& session = session_of(call);
  if (!session.queue) throw CommandError("EXEC without MULTI");
  try {
    if (session.queue->has_failed) {
      throw CommandError(Refusal::Cause::kExecAborted,
                         "Transaction discarded because of previous errors.");
    }
    if (is_shared_transaction(session)) {
      if (session.is_clustered) throw NeedsCluster();
      session.engine.check_scope(Scope::kShared);
    }
    run_queue(call);
  } catch (const std::runtime_error&) {
    session.end_transaction();
    throw;
  }
  session.end_transaction();
}

constexpr unsigned kControl = Command::kTransactsItself | Command::kNeverQueued;

constexpr Command kTransactionsCommands[] = {
    {"multi", multi, 1, kControl},
    {"exec", exec, 1, kControl},
    {"discard", discard, 1, kControl},
    {"watch", watch, -2, kControl | Command::kReads, kOnlyKeys},
};

}  // namespace

std::span<const Command> transaction_commands() { return kTransactionsCommands; }

}  // namespace nearstore::resp
