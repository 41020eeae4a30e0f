#include "engine/command_job.h"

#include "commands/command_table.h"

namespace nearstore {
namespace {

const Command& row_of(const CommandRequest& request) {
  const std::span<const Argument> arguments = request.arguments();
  const Command* command = arguments.empty() ? nullptr : command_table().find(arguments[0].text);
  if (command == nullptr) throw CommandError("unknown command");
  if (!command->takes(arguments.size())) throw CommandError::arity(command->name);
  return *command;
}

}  // namespace

CommandJob::CommandJob(const Origin& origin, Scope scope, CommandRequest request)
    : Job(origin), scope_(scope), command_(row_of(request)), request_(std::move(request)) {
  engine.check_scope(scope);
  request_.own();
  tally.writes = command_.has(Command::kWrites) ? 1 : 0;
}

Task::Next CommandJob::execute(Slice& slice) {
  return run_commands(slice, reply, [this](Call& call) {
    call.arguments = request_.arguments();
    call.transfers_values = false;
    if (!guard) return command_.run(call);
    call.is_in_exec = true;
    call.transact([&] {
      const std::optional<Entry> entry = call.transaction.find(keyspace(), guard->key);
      guard->conditions.check(entry);
      guarded = GuardedKey::of(entry);
      command_.handler(call);
    });
    written_version = call.transaction.last_version();
  });
}

}  // namespace nearstore
