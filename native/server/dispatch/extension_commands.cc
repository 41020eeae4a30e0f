// The subcommands of NEARSTORE.
#include "server/dispatch/client_commands.h"
#include "server/forwarding/executor/owner_commands.h"

namespace nearstore::resp {
namespace {

void set_class(Call& call) {
  std::optional<LaneId>& hint = session_of(call).settings.class_hint;
  if (call.is(2, "interactive")) {
    hint = LaneId::kInteractive;
  } else if (call.is(2, "batch")) {
    hint = LaneId::kBatch;
  } else if (call.is(2, "auto")) {
    hint.reset();
  } else {
    throw CommandError("the class is interactive, batch or auto");
  }
  call.replies.ok();
}

void who_am_i(Call& call) {
  const auto [lane, reason] = session_of(call).current_class();
  call.replies.array(4);
  call.replies.bulk(session_of(call).tenant().name());
  call.replies.bulk(session_of(call).access.identity().function);
  call.replies.bulk(lane == LaneId::kInteractive ? "interactive" : "batch");
  call.replies.bulk(reason);
}

void set_trace(Call& call) {
  if (const Tracer& tracer = session_of(call).engine.tracer(); tracer.is_on()) {
    const std::string_view activation = call.count() > 3 ? call.arguments[3].text : "";
    session_of(call).settings.trace =
        TraceContext::read(call.arguments[2].text, activation, tracer.settings().sampling);
  }
  call.replies.ok();
}

void set_consistency(Call& call) {
  if (!call.is(2, "strong") && !call.is(2, "local")) {
    throw CommandError("the consistency is strong or local");
  }
  session_of(call).settings.reads_locally = call.is(2, "local");
  call.replies.ok();
}

struct Subcommand {
  std::string_view name;
  void (*handler)(Call&);
  size_t count;
  bool takes_one_more = false;
};

constexpr Subcommand kSubcommands[] = {
    {"class", set_class, 3},
    {"whoami", who_am_i, 2},
    {"trace", set_trace, 3, true},
    {"consistency", set_consistency, 3},
};

void extension(Call& call) {
  for (const Subcommand& subcommand : kSubcommands) {
    if (!call.is(1, subcommand.name)) continue;
    const bool has_one_more = subcommand.takes_one_more && call.count() > subcommand.count;
    call.expect_subcommand_count(subcommand.count + (has_one_more ? 1 : 0));
    return subcommand.handler(call);
  }
  if (call.is(1, "wait")) throw CommandError::arity("nearstore|wait");
  call.throw_unknown_subcommand();
}

constexpr Command kExtensionsCommands[] = {
    {"nearstore", extension, -2, Command::kTransactsItself},
};

}  // namespace

const Command* refine(const Command* command, std::span<const Argument> arguments) {
  if (command->handler != extension) return command;
  const Command& wait = forwarding::wait_command();
  return wait.takes(arguments.size()) && to_lower(arguments[1].text) == "wait" ? &wait : command;
}

std::span<const Command> extension_commands() { return kExtensionsCommands; }

}  // namespace nearstore::resp
