// What any transaction may hold beside its commands on keys.
#include "commands/command_table.h"

namespace nearstore {
namespace {

void echo(Call& call) {
  const Value message = call.value(1);
  call.reply_with(message, 0, message.size_bytes());
}

void ping(Call& call) {
  if (call.count() > 2) throw CommandError::arity("ping");
  // Health checks rely on this, as they do with Redis.
  call.context.check_loaded();
  if (call.count() == 2) return echo(call);
  call.replies.status("PONG");
}

void unwatch(Call& call) {
  // EXEC may be run again, and ends every watch anyway.
  if (!call.is_in_exec) call.context.end_watches();
  call.replies.ok();
}

constexpr Command kKeylessCommands[] = {
    {"ping", ping, -1, Command::kRunsAnywhere},
    {"echo", echo, 2, Command::kRunsAnywhere},
    {"unwatch", unwatch, 1, Command::kRunsAnywhere | Command::kTransactsItself},
};

}  // namespace

std::span<const Command> keyless_commands() { return kKeylessCommands; }

}  // namespace nearstore
