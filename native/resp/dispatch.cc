#include "resp/dispatch.h"

#include "resp/cluster.h"
#include "resp/command_table.h"
#include "resp/hash_tags.h"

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
  return CommandError("ERR unknown command '" + shown(call.arguments[0], kMaxShownBytes) +
                      "', with args beginning with: " + start);
}

void check_arity(const Command& command, Call& call) {
  if (command.takes(call.count())) return;
  if (command.name != "exec") throw CommandError::arity(command.name);
  throw CommandError(
      "EXECABORT Transaction discarded because of: wrong number of arguments for 'exec' command");
}

// Before the command runs, so that none stops after its first write.
void check_keys(const Command::Keys& keys, const Call& call) {
  keys.visit(call.arguments, [](const Argument& key) {
    if (key.size_bytes() > kMaxKeyBytes) throw Refusal::key_too_long();
  });
}

void check_access(Session& session) {
  // Probes have no credential, and should still learn that the pool is not ready.
  if (!session.access.is_granted()) session.engine.check_loaded();
  if (!session.access.check()) throw Parked();
}

// An error here dooms an open transaction, as it does in Redis.
const Command& admit(const Request& request, Call& call) {
  Session& session = call.session;
  const Command* command = call.count() == 0 ? nullptr : find_command(call.arguments[0].text);
  call.command = command;
  try {
    if (call.count() == 0) throw Refusal(*request.refusal);
    if (command == nullptr) throw unknown_command(call);
    if (!request.refusal) check_arity(*command, call);
    if (!command->has(Command::kBeforeAuth)) check_access(session);
    if (request.refusal) throw Refusal(*request.refusal);
    check_keys(command->keys, call);
    if (session.settings.scope == Scope::kShared && !session.queue) check_hash_tags(*command, call);
    if (command->has(Command::kReads | Command::kWrites))
      session.engine.account_of(session.tenant());
    if (session.queue && command->has(Command::kRefusedInMulti)) {
      throw CommandError("ERR Command not allowed inside a transaction");
    }
    return *command;
  } catch (const std::runtime_error&) {
    // The commands behind a refused MULTI must not run one by one.
    if (command != nullptr && command->name == "multi" && call.count() == 1 && !session.queue) {
      session.queue.emplace();
    }
    if (session.queue) session.queue->has_failed = true;
    // A client takes any reply to EXEC for the end of its transaction.
    if (command != nullptr && command->name == "exec") session.end_transaction();
    // It could not even say AUTH inside one. Its watches stay, for when it comes back.
    if (!session.access.is_granted()) session.queue.reset();
    throw;
  }
}

void enqueue(const Command& command, Request& request, Call& call) {
  CommandQueue& queue = *call.session.queue;
  call.replies.status("QUEUED");
  call.tally = {};
  if (queue.has_failed) return;
  request.own();
  queue.memory_bytes += sizeof(queue.commands[0]) + request.memory_bytes();
  queue.commands.emplace_back(&command, std::move(request));
}

Outcome run(const Command& command, Request& request, Call& call) {
  if (call.session.queue && !command.has(Command::kNeverQueued)) {
    enqueue(command, request, call);
  } else if (concerns_cluster(command, call.session)) {
    return run_in_cluster(command, request, call);
  } else if (command.has(Command::kTransactsItself)) {
    try {
      command.handler(call);
    } catch (const NeedsCluster&) {
      return send_on_errand(command, request, call);
    }
  } else {
    call.transact([&] { command.handler(call); });
  }
  return Outcome::kAnswered;
}

}  // namespace

Outcome dispatch(Request& request, Call& call) {
  const bool has_errands = !call.session.errands.empty();
  if (has_errands && !can_overlap_errands(request, call.session)) return Outcome::kParked;
  const Replies::Mark start = call.replies.mark();
  try {
    const Command& command = admit(request, call);
    call.tally = {.requests = 1, .writes = command.has(Command::kWrites) ? 1U : 0U};
    return run(command, request, call);
  } catch (const NeedsBatchLane&) {
    call.replies.roll_back(start);
    return Outcome::kNeedsBatchLane;
  } catch (const Parked&) {
    call.replies.roll_back(start);
    return Outcome::kParked;
  } catch (const CommandError& failure) {
    call.error = failure.what();
  } catch (const Refusal& refusal) {
    call.error = error_text(refusal);
    call.session.tenant().count_refusal(refusal.cause());
  }
  call.replies.roll_back(start);
  reply_in_turn(call.session, call.replies, call.error);
  call.session.end_wait();
  call.session.listing = {};
  call.tally.bytes = 0;
  return Outcome::kAnswered;
}

}  // namespace nearstore::resp
