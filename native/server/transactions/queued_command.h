#pragma once

#include "commands/command.h"

namespace nearstore::resp {

// Runs one of the commands between MULTI and EXEC, in the body of EXEC's transaction.
inline void run_queued(Call& call, const Command& command, std::span<const Argument> arguments) {
  // A lack of space is no fault of one command, and refuses them all.
  const auto is_lack_of_space = [](const Refusal& refusal) {
    return refusal.cause() == Refusal::Cause::kOutOfSpace ||
           refusal.cause() == Refusal::Cause::kNoAllowance;
  };
  call.arguments = arguments;
  ++call.tally.requests;
  call.tally.writes += command.has(Command::kWrites) ? 1 : 0;
  command.run_among_others(call, is_lack_of_space);
  call.context.claim_reply_memory();
}

}  // namespace nearstore::resp
