// MULTI, EXEC and WATCH.
#include "server/dispatch/cluster_dispatch.h"
#include "server/transactions/one_tag.h"
#include "server/transactions/queued_command.h"

namespace nearstore::resp {
namespace {

void multi(Call& call) {
  if (session_of(call).queue) throw CommandError("MULTI calls can not be nested");
  session_of(call).queue = {session_of(call).settings.scope};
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
  if (session.is_in_cluster_scope()) return forward_watch(call);
  session.watches.add_keys(call);
  call.replies.ok();
}

// By its watches and its commands. Throws if it also uses the node scope, even on a lone node, so
// that what works there works in a cluster.
bool is_shared_transaction(const Session& session) {
  std::array<bool, kScopeCount> uses = {};
  const auto note = [&](Scope scope) { uses[static_cast<size_t>(scope)] = true; };
  if (session.cluster && session.cluster->watch_set != 0) note(Scope::kShared);
  for (const auto& [place, watch] : session.watches.all())
    note(place.first->scope);
  for (const QueuedCommand& queued : session.queue->commands) {
    if (queued.command->uses_keyspace()) note(queued.scope);
  }
  if (!uses[static_cast<size_t>(Scope::kShared)]) return false;
  if (!uses[static_cast<size_t>(Scope::kNode)]) return true;
  throw CommandError(Refusal::Cause::kCrossSlot,
                     "a transaction uses the node scope or the shared scope, and not both");
}

void check_sharded_transaction(const Session& session) {
  OneTag tag;
  for (const auto& [place, watch] : session.watches.all())
    tag.add_key(place.second);
  for (const QueuedCommand& queued : session.queue->commands)
    tag.add_queued(*queued.command, queued.request.arguments());
  tag.check_transaction();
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
      if (session.watches.has_any_changed(call.transaction)) return call.replies.null_array();
      call.replies.array(session.queue->commands.size());
      for (const QueuedCommand& queued : session.queue->commands)
        run_queued(call, *queued.command, queued.request.arguments());
    });
  } catch (...) {
    session.settings = settings;
    throw;
  }
}

void run_or_forward_queue(Call& call) {
  Session& session = session_of(call);
  if (is_shared_transaction(session)) {
    if (session.is_clustered) return forward_transaction(call);
    session.engine.check_scope(Scope::kShared);
    if (session.tenant().is_sharded()) check_sharded_transaction(session);
  }
  await_forwarded(session);
  run_queue(call);
}

void exec(Call& call) {
  Session& session = session_of(call);
  if (!session.queue) throw CommandError("EXEC without MULTI");
  try {
    if (session.queue->has_failed) {
      throw CommandError(Refusal::Cause::kExecAborted,
                         "Transaction discarded because of previous errors.");
    }
    run_or_forward_queue(call);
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
