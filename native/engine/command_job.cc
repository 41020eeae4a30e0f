#include "engine/command_job.h"

#include "commands/command_table.h"

namespace nearstore {

CommandJob::CommandJob(const Origin& origin, Scope scope, CommandRequest request)
    : ReplyingJob(origin),
      scope_(scope),
      command_(command_table().row_of(request)),
      request_(std::move(request)) {
  engine.check_scope(scope);
  request_.own();
  tally.writes = command_.has(Command::kWrites) ? 1 : 0;
}

Task::Next CommandJob::execute(Slice& slice) {
  return run_commands(slice, reply, [this](Call& call) {
    call.arguments = request_.arguments();
    call.transfers_values = false;
    command_.run(call);
    written_version = call.transaction.last_version();
  });
}

}  // namespace nearstore
