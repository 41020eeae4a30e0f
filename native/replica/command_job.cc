#include "replica/command_job.h"

#include "resp/command_table.h"
#include "resp/server.h"

namespace nearstore {
namespace {

// Undoes the attempt, as any exception does.
struct Rejection : std::exception {
  explicit Rejection(CommandJob::Verdict given) : verdict(given) {}

  CommandJob::Verdict verdict;
};

bool is_same_on_every_replica(const Refusal& refusal) {
  using Cause = Refusal::Cause;
  const Cause cause = refusal.cause();
  return cause == Cause::kNotAnInteger || cause == Cause::kOverflow ||
         cause == Cause::kKeyTooLong || cause == Cause::kValueTooLarge;
}

}  // namespace

CommandJob::CommandJob(const Origin& origin, resp::Server& server, int protocol)
    : ReplicaJob(origin),
      session_{engine, server, *this, 0, resp::Access(engine, server.authenticator(), *this),
               true} {
  session_.access.assume(tenant);
  session_.settings.scope = Scope::kShared;
  replies.set_protocol(protocol);
}

Task::Next CommandJob::execute(Slice& slice) {
  resp::Call call{{}, session_, replies, engine.transaction(), slice.lane};
  call.is_in_exec = true;
  const resp::Replies::Mark start = {0, replies.protocol()};
  try {
    replies.roll_back(start);
    call.transact([&] { attempt(call); });
  } catch (const Rejection& rejection) {
    verdict = rejection.verdict;
    return Next::kAgain;
  } catch (const resp::NeedsBatchLane&) {
    move_to_batch_lane();
    return Next::kAgain;
  } catch (const resp::Parked&) {
    return Next::kWait;
  }
  note_tier(call.tier);
  tally.writes = version == 0 ? 0 : 1;
  // The bytes of a larger value count as they are transferred.
  is_large_transfer = call.tally.bytes > kMaxInteractiveBytes;
  tally.bytes = is_large_transfer ? 0 : call.tally.bytes;
  slice.cost += tally.bytes + call.extra_cost;
  return Next::kDone;
}

void CommandJob::attempt(resp::Call& call) {
  call.transaction.follow_log(clock_ms, version);
  if (verdict == Verdict::kRan) {
    check_guards(call.transaction);
    for (const resp::Request& request : commands)
      run_command(call, request);
    check_growth(call.transaction);
  }
  write_notes(call.transaction);
}

void CommandJob::check_guards(Transaction& transaction) {
  found.clear();
  bool do_all_hold = true;
  for (const Guard& guard : guards) {
    if (bucket_of(guard.key) != bucket) throw Rejection(Verdict::kGuardFailed);
    const std::optional<Entry> entry = transaction.find(keyspace(), guard.key);
    found.push_back(entry ? Found{entry->version, entry->deadline_ms} : Found{});
    do_all_hold &= guard.conditions.hold_for(entry);
  }
  if (!do_all_hold) throw Rejection(Verdict::kGuardFailed);
}

// As in Redis, a command that fails does not stop the others.
void CommandJob::run_command(resp::Call& call, const resp::Request& request) const {
  call.arguments = request.arguments();
  const resp::Command* command = resp::find_command(call.arguments[0].text);
  if (command == nullptr) {
    throw Refusal(Refusal::Cause::kInvalidArgument, "the log holds a command of a newer release");
  }
  const resp::Replies::Mark start = call.replies.mark();
  std::string error;
  try {
    const bool is_keyless =
        command->name == "ping" || command->name == "echo" || command->name == "unwatch";
    const bool has_keys = command->keys.step != 0 && !command->has(resp::Command::kNeverQueued);
    const bool writes_unlogged = version == 0 && command->has(resp::Command::kWrites);
    if (!(is_keyless || has_keys) || writes_unlogged || !command->takes(call.count())) {
      throw resp::CommandError("ERR a replica does not run this command");
    }
    command->keys.visit(call.arguments, [&](const resp::Argument& key) { check_bucket(key.text); });
    return command->handler(call);
  } catch (const resp::CommandError& failure) {
    error = failure.what();
  } catch (const Refusal& refusal) {
    if (!is_same_on_every_replica(refusal)) throw;
    error = resp::error_text(refusal);
  }
  call.replies.roll_back(start);
  call.replies.error(std::move(error));
}

void CommandJob::check_bucket(std::string_view key) const {
  if (bucket_of(key) != bucket) throw resp::CommandError("CROSSSLOT the key is in another bucket");
}

void CommandJob::check_growth(Transaction& transaction) const {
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
