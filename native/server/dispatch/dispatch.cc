#include "server/dispatch/dispatch.h"

#include "server/dispatch/cluster_dispatch.h"
#include "server/transactions/one_tag.h"

namespace nearstore::resp {
namespace {

CommandError unknown_command(const Call& call) {
  constexpr size_t kMaxShownBytes = 128;
  const auto shown = [](const Argument& argument, size_t room_bytes) {
    return std::string(argument.text.substr(0, std::min(room_bytes, argument.text.find('\0'))));
  };
  std::string start;
  for (size_t index = 1; index < call.count() && start.size() < kMaxShownBytes; ++index) {
    start += "'" + shown(call.arguments[index], kMaxShownBytes - start.size()) + "' ";
  }
  return CommandError("unknown command '" + shown(call.arguments[0], kMaxShownBytes) +
                      "', with args beginning with: " + start);
}

void check_arity(const Command& command, Call& call) {
  if (command.takes(call.count())) return;
  if (command.name != "exec") throw CommandError::arity(command.name);
  throw CommandError(
      Refusal::Cause::kExecAborted,
      "Transaction discarded because of: wrong number of arguments for 'exec' command");
}

void check_keys(const KeyFinder& keys, const CommandRequest& request) {
  if (request.memory_bytes() <= kMaxKeyBytes && !request.has_blobs()) return;
  keys.visit(request.arguments(), [](const Argument& key) {
    if (key.size_bytes() > kMaxKeyBytes) throw Refusal::key_too_long();
  });
}

void check_access(Session& session) {
  // Probes have no credential, and should still learn that the pool is not ready.
  if (!session.access.is_granted()) session.engine.check_loaded();
  if (!session.access.check()) throw Parked();
}

// In a cluster, the origin applies them, since it knows the tenant's layout.
bool has_tag_rules(const Session& session) {
  return session.settings.scope == Scope::kShared && !session.is_clustered &&
         session.tenant().is_sharded();
}

// An error here dooms an open transaction, as it does in Redis.
const Command& admit(const CommandRequest& request, ClientCall& call) {
  Session& session = session_of(call);
  const Command* command =
      call.count() == 0 ? nullptr : client_commands().find(call.arguments[0].text);
  if (command != nullptr) command = refine(command, call.arguments);
  call.command = command;
  try {
    if (call.count() == 0) throw Refusal(*request.refusal);
    if (command == nullptr) throw unknown_command(call);
    if (!request.refusal) check_arity(*command, call);
    if (!command->has(Command::kBeforeAuth)) check_access(session);
    if (request.refusal) throw Refusal(*request.refusal);
    check_keys(command->keys, request);
    if (has_tag_rules(session) && !session.queue) check_hash_tags(*command, call.arguments);
    if (command->uses_keyspace()) session.engine.account_of(session.tenant());
    if (session.queue && command->has(Command::kRefusedInMulti)) {
      throw CommandError("Command not allowed inside a transaction");
    }
    return *command;
  } catch (const std::runtime_error&) {
    // The commands behind a refused MULTI must not run one by one.
    if (command != nullptr && command->name == "multi" && call.count() == 1 && !session.queue) {
      session.queue = {session.settings.scope};
    }
    if (session.queue) session.queue->has_failed = true;
    // A client takes any reply to EXEC for the end of its transaction.
    if (command != nullptr && command->name == "exec") session.end_transaction();
    // It could not even say AUTH inside one. Its watches stay, for when it comes back.
    if (!session.access.is_granted()) session.queue.reset();
    throw;
  }
}

void enqueue(const Command& command, CommandRequest& request, Call& call) {
  CommandQueue& queue = *session_of(call).queue;
  call.replies.status("QUEUED");
  call.tally = {};
  if (queue.has_failed) return;
  request.own();
  queue.memory_bytes += sizeof(queue.commands[0]) + request.memory_bytes();
  queue.commands.push_back({&command, std::move(request), queue.scope});
  queue.scope = scope_after(queue.commands.back(), session_of(call).endpoint);
}

// Whether its effect and its reply are such that it need not wait for the forwarded requests before
// it. The commands that steer a transaction decide that for themselves.
bool may_pass_forwarded(const Command& command, const CommandRequest& request) {
  return !command.has(Command::kBeforeAuth) &&
         (command.has(Command::kNeverQueued) || (!command.uses_keyspace() && !request.has_blobs()));
}

void run(const Command& command, CommandRequest& request, ClientCall& call) {
  Session& session = session_of(call);
  if (!command.has(Command::kNeverQueued)) {
    if (session.queue) return enqueue(command, request, call);
    if (session.is_in_cluster_scope() && command.uses_keyspace()) {
      return run_in_cluster(command, call);
    }
  }
  if (!may_pass_forwarded(command, request)) await_forwarded(session);
  command.run(call);
}

Outcome refuse(ClientCall& call, const ReplySink::Mark& start, const Refusal& refusal) {
  call.replies.roll_back(start);
  call.replies.error(refusal);
  keep_in_turn(session_of(call), start);
  call.context.end_command();
  call.error = refusal.cause();
  call.tally.bytes = 0;
  return Outcome::kAnswered;
}

}  // namespace

Outcome dispatch(CommandRequest& request, ClientCall& call) {
  Session& session = session_of(call);
  const ReplySink::Mark start = call.replies.mark();
  try {
    const Command& command = admit(request, call);
    call.tally = {.requests = 1, .writes = command.has(Command::kWrites) ? 1U : 0U};
    run(command, request, call);
    if (call.is_forwarded) return Outcome::kForwarded;
    keep_in_turn(session, start);
    return Outcome::kAnswered;
  } catch (const NeedsBatchLane&) {
    call.replies.roll_back(start);
    return Outcome::kNeedsBatchLane;
  } catch (const Parked&) {
    call.replies.roll_back(start);
    return Outcome::kParked;
  } catch (const CommandError& failure) {
    return refuse(call, start, failure);
  } catch (const Refusal& refusal) {
    session.tenant().count_refusal(refusal.cause());
    return refuse(call, start, refusal);
  }
}

}  // namespace nearstore::resp
