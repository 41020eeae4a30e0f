#include "shared/replay_job.h"

#include "commands/command_table.h"

namespace nearstore {
namespace {

// Undoes the attempt, as any exception does.
struct Rejection : std::exception {
  explicit Rejection(ReplayJob::Verdict given) : verdict(given) {}

  ReplayJob::Verdict verdict;
};

bool depends_on_this_node(const Refusal& refusal) {
  using Cause = Refusal::Cause;
  const Cause cause = refusal.cause();
  return cause != Cause::kNotAnInteger && cause != Cause::kOverflow &&
         cause != Cause::kKeyTooLong && cause != Cause::kValueTooLarge;
}

}  // namespace

Task::Next ReplayJob::execute(Slice& slice) {
  tally.writes = version == 0 ? 0 : 1;
  try {
    return run_commands(slice, *replies_, [this](Call& call) {
      call.is_in_exec = true;
      call.transact([&] { attempt(call); });
    });
  } catch (const Rejection& rejection) {
    verdict = rejection.verdict;
    return Next::kAgain;
  }
}

void ReplayJob::attempt(Call& call) {
  call.transaction.follow_log(clock_ms, version);
  if (verdict == Verdict::kRan) {
    check_guards(call.transaction);
    for (const CommandRequest& request : commands)
      run_command(call, request);
    check_growth(call.transaction);
  }
  write_notes(call.transaction);
}

void ReplayJob::check_guards(Transaction& transaction) {
  found.clear();
  bool do_all_hold = true;
  for (const Guard& guard : guards) {
    if (bucket_of(guard.key) != bucket) throw Rejection(Verdict::kGuardFailed);
    const std::optional<Entry> entry = transaction.find(keyspace(), guard.key);
    found.push_back(GuardedKey::of(entry));
    do_all_hold &= guard.conditions.hold_for(entry);
  }
  if (!do_all_hold) throw Rejection(Verdict::kGuardFailed);
}

void ReplayJob::run_command(Call& call, const CommandRequest& request) const {
  call.arguments = request.arguments();
  const Command* command = command_table().find(call.arguments[0].text);
  if (command == nullptr) {
    throw Refusal(Refusal::Cause::kInvalidArgument, "the log holds a command of a newer release");
  }
  try {
    check_runs_here(*command, call);
  } catch (const CommandError& error) {
    return call.replies.error(error);
  }
  command->run_among_others(call, depends_on_this_node);
}

void ReplayJob::check_runs_here(const Command& command, const Call& call) const {
  const bool writes_unlogged = version == 0 && command.has(Command::kWrites);
  if (!(command.has(Command::kRunsAnywhere) || command.names_keys()) || writes_unlogged ||
      !command.takes(call.count())) {
    throw CommandError("a replica does not run this command");
  }
  command.keys.visit(call.arguments, [&](const Argument& key) {
    if (bucket_of(key.text) != bucket)
      throw CommandError(Refusal::Cause::kCrossSlot, "the key is in another bucket");
  });
}

void ReplayJob::check_growth(Transaction& transaction) const {
  int64_t bytes = 0;
  int64_t keys = 0;
  for (const Write& write : transaction.changes().writes()) {
    const std::optional<Record> old =
        Keyspace::look_up(write.key, engine.store().pool.segments).record;
    // Whether an expired key has been swept yet differs by replica, so it must not matter.
    if (old && old->is_put() && !transaction.has_passed(old->header().deadline_ms)) {
      if (old->kind() != RecordKind::kPut && !old->has_intact_value()) throw Refusal::damaged();
      bytes -= shared_bytes_of(*old);
      --keys;
    }
    if (write.is_delete) continue;
    if (write.value.size_bytes() > kMaxSharedValueBytes) throw Rejection(Verdict::kTooLarge);
    bytes += shared_bytes_of(write.key.bytes.size(), write.value.size_bytes());
    ++keys;
  }
  if (keys > allowed_keys) throw Rejection(Verdict::kTooManyKeys);
  if (bytes > allowed_bytes) throw Rejection(Verdict::kTooManyBytes);
}

}  // namespace nearstore
