#include "server/forwarding/executor/owner_commands.h"

#include "commands/blocking.h"
#include "server/forwarding/executor/request_runner.h"

namespace nearstore::forwarding {
namespace {

RequestRunner& runner_of(const Call& call) { return static_cast<RequestRunner&>(call.context); }

void watch_at_owner(Call& call) { runner_of(call).watch(call); }

void pass_reply_on(Call& call) { runner_of(call).replies.raw(call.text(1)); }

void await_key(Call& call) {
  if (call.integer(3) < 0) throw CommandError("timeout is negative");
  wait_for_key(call);
}

// Gives the bytes and keys that the tenant has in this partition.
void report_use(Call& call) {
  shared::Writer* writer = writer_of(call);
  if (writer == nullptr) throw CommandError("only an owner knows a tenant's use");
  const shared::Use use = writer->use(call.transaction);
  call.replies.array(2);
  call.replies.integer(use.bytes);
  call.replies.integer(use.keys);
}

constexpr unsigned kSelfContainedRead = Command::kReads | Command::kTransactsItself;

constexpr Command kExecutorCommands[] = {
    {"nearstore", await_key, 4, kSelfContainedRead | Command::kBlocks, keys_at<2, 2>()},
    {"givenreply", pass_reply_on, 2, Command::kInternal},
    {"watch", watch_at_owner, -2, kSelfContainedRead | Command::kNeverQueued, kOnlyKeys},
    {"keyuse", report_use, 1, Command::kInternal | Command::kReads},
};

std::vector<const Command*> owner_rows() {
  std::vector<const Command*> rows = rows_of({kExecutorCommands, fact_commands(), bulk_commands()});
  std::ranges::copy(command_table().all(), std::back_inserter(rows));
  return rows;
}

}  // namespace

// Never destroyed: the lanes may still be running when the process exits.
const CommandTable& owner_commands() {
  static const CommandTable* const table = new CommandTable(owner_rows());
  return *table;
}

const Command& wait_command() { return kExecutorCommands[0]; }

const Command& given_reply_command() { return kExecutorCommands[1]; }

shared::Writer* writer_of(const Call& call) {
  return static_cast<PartitionContext&>(call.context).writer();
}

shared::Writer& owner_of(const Call& call) {
  shared::Writer* writer = writer_of(call);
  if (writer == nullptr) throw CommandError("only a partition's owner runs this command");
  return *writer;
}

}  // namespace nearstore::forwarding
