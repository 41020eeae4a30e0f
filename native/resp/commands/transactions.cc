// MULTI, EXEC and WATCH.
#include "resp/cluster.h"
#include "resp/command_table.h"
#include "resp/hash_tags.h"

namespace nearstore::resp {
namespace {

void multi(Call& call) {
  if (call.session.queue) throw CommandError("ERR MULTI calls can not be nested");
  call.session.queue.emplace();
  call.replies.ok();
}

void discard(Call& call) {
  if (!call.session.queue) throw CommandError("ERR DISCARD without MULTI");
  call.session.end_transaction();
  call.replies.ok();
}

void watch(Call& call) {
  Session& session = call.session;
  if (session.queue) throw CommandError("ERR WATCH inside MULTI is not allowed");
  for (size_t index = 1; index < call.count(); ++index) {
    if (session.watches.contains({session.settings.scope, call.text(index)})) continue;
    if (session.watches.size() == kMaxWatches) {
      throw CommandError("ERR a connection watches at most " + std::to_string(kMaxWatches) +
                         " keys");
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

void unwatch(Call& call) {
  // EXEC may be run again, and ends every watch anyway.
  if (!call.is_in_exec) call.session.end_watches();
  call.replies.ok();
}

// Finding a key also locks it, so the answer holds until the transaction ends.
bool has_watched_key_changed(Call& call) {
  return std::ranges::any_of(call.session.watches, [&](const auto& named) {
    const KeyObserver& observer = *named.second.observer;
    const bool has_value =
        call.transaction.find(observer.keyspace(), observer.key().bytes).has_value();
    return observer.has_seen_write() || has_value != named.second.had_value;
  });
}

// As in Redis, a command that fails does not stop the others.
void run_queued(Call& call, const Command& command, const Request& request) {
  const Replies::Mark start = call.replies.mark();
  const auto fail = [&](std::string error) {
    call.replies.roll_back(start);
    call.replies.error(std::move(error));
  };
  call.arguments = request.arguments();
  ++call.tally.requests;
  call.tally.writes += command.has(Command::kWrites) ? 1 : 0;
  try {
    command.handler(call);
  } catch (const CommandError& error) {
    fail(error.what());
  } catch (const Refusal& refusal) {
    // A lack of space is no fault of one command, and refuses them all.
    if (refusal.cause() == Refusal::Cause::kOutOfSpace) throw;
    fail(error_text(refusal));
  }
}

void run_queue(Call& call) {
  Session& session = call.session;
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
        call.claim_reply_memory();
      }
    });
  } catch (...) {
    session.settings = settings;
    throw;
  }
}

void exec(Call& call) {
  Session& session = call.session;
  if (!session.queue) throw CommandError("ERR EXEC without MULTI");
  try {
    if (session.queue->has_failed) {
      throw CommandError("EXECABORT Transaction discarded because of previous errors.");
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
    {"unwatch", unwatch, 1, Command::kTransactsItself},
};

}  // namespace

std::span<const Command> transaction_commands() { return kTransactionsCommands; }

}  // namespace nearstore::resp
