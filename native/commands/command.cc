#include "commands/command.h"

namespace nearstore {

void Command::run_among_others(Call& call, bool (*ends_all)(const Refusal&)) const {
  const ReplySink::Mark start = call.replies.mark();
  Transaction::Savepoint savepoint(call.transaction);
  const auto fail = [&](const Refusal& refusal) {
    savepoint.roll_back();
    call.replies.roll_back(start);
    call.replies.error(refusal);
  };
  try {
    handler(call);
  } catch (const CommandError& error) {
    fail(error);
  } catch (const Refusal& refusal) {
    if (ends_all(refusal)) throw;
    if (refusal.cause() == Refusal::Cause::kInputOutput) call.context.note_damage();
    fail(refusal);
  }
}

}  // namespace nearstore
