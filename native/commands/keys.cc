// Finding and deleting keys.
#include "commands/command_table.h"

namespace nearstore {
namespace {

void remove_keys(Call& call) {
  int64_t removed = 0;
  for (size_t index = 1; index < call.count(); ++index) {
    if (!call.find(index)) continue;
    call.remove(index);
    ++removed;
  }
  call.replies.integer(removed);
}

void exists(Call& call) {
  int64_t found = 0;
  for (size_t index = 1; index < call.count(); ++index)
    found += call.find(index) ? 1 : 0;
  call.replies.integer(found);
}

void type(Call& call) { call.replies.status(call.find(1) ? "string" : "none"); }

void dbsize(Call& call) {
  call.replies.integer(call.transaction.count(call.keyspace(), call.context.shard_range));
}

void flushdb(Call& call) {
  if (call.count() > 2 || (call.count() == 2 && !call.is(1, "sync") && !call.is(1, "async"))) {
    throw CommandError::syntax();
  }
  call.require_batch_lane();
  call.transaction.flush(call.keyspace(), call.context.shard_range);
  call.replies.ok();
}

constexpr Command kKeysCommands[] = {
    {"del", remove_keys, -2, Command::kWrites, kOnlyKeys},
    {"unlink", remove_keys, -2, Command::kWrites, kOnlyKeys},
    {"exists", exists, -2, Command::kReads | Command::kLeasable, kOnlyKeys},
    {"type", type, 2, Command::kReads | Command::kLeasable, kOneKey},
    {"dbsize", dbsize, 1, Command::kReads},
    {"flushdb", flushdb, -1, Command::kWrites},
};

}  // namespace

std::span<const Command> key_commands() { return kKeysCommands; }

}  // namespace nearstore
