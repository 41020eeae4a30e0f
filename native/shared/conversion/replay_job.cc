#include "shared/conversion/replay_job.h"

#include "commands/command_table.h"

namespace nearstore::conversion {
namespace {

// The first release's, whatever later ones allow.
constexpr uint64_t kMaxReplayedValueBytes = 256 * kMiB;

bool depends_on_this_node(const Refusal& refusal) {
  using Cause = Refusal::Cause;
  const Cause cause = refusal.cause();
  return cause != Cause::kNotAnInteger && cause != Cause::kOverflow &&
         cause != Cause::kKeyTooLong && cause != Cause::kValueTooLarge;
}

bool do_guards_hold(Call& call, const Change& change) {
  return std::ranges::all_of(change.guards, [&](const Change::Guard& guard) {
    return bucket_of(guard.key) == change.bucket &&
           guard.conditions.hold_for(call.transaction.find(call.keyspace(), guard.key));
  });
}

void run_in_bucket(Call& call, const CommandRequest& request, uint32_t bucket) {
  call.arguments = request.arguments();
  const Command* command = command_table().find(call.arguments[0].text);
  if (command == nullptr || command->has(Command::kInternal)) {
    throw Refusal(Refusal::Cause::kInvalidArgument,
                  "the log holds a command that the first release does not have");
  }
  if (!command->has(Command::kWrites) || !command->names_keys() || !command->takes(call.count()))
    return;
  bool is_in_bucket = true;
  command->keys.visit(call.arguments,
                      [&](const Argument& key) { is_in_bucket &= bucket_of(key.text) == bucket; });
  if (is_in_bucket) command->run_among_others(call, depends_on_this_node);
}

bool is_growth_allowed(Transaction& transaction, const Change& change) {
  int64_t bytes = 0;
  int64_t keys = 0;
  for (const Write& write : transaction.changes().writes()) {
    const std::optional<Record> old =
        Keyspace::look_up(write.key, transaction.store().pool.segments).record;
    if (old && old->is_put() && !transaction.has_passed(old->header().deadline_ms)) {
      bytes -= shared_bytes_of(*old);
      --keys;
    }
    if (write.is_delete) continue;
    if (write.value.size_bytes() > kMaxReplayedValueBytes) return false;
    bytes += shared_bytes_of(write.key.bytes.size(), write.value.size_bytes());
    ++keys;
  }
  return keys <= change.allowed_keys && bytes <= change.allowed_bytes;
}

void attempt(Call& call, const Change& change) {
  call.transaction.follow_log(change.clock_ms, change.version);
  if (!do_guards_hold(call, change)) return;
  Transaction::Savepoint before(call.transaction);
  for (const CommandRequest& request : change.commands)
    run_in_bucket(call, request, change.bucket);
  if (!is_growth_allowed(call.transaction, change)) before.roll_back();
}

}  // namespace

Task::Next ReplayJob::execute(Slice& slice) {
  for (; taken_count_ < steps.size(); ++taken_count_) {
    if (slice.is_spent()) return Next::kAgain;
    slice.cost += Slice::kRequestCost;
    const Next next =
        std::visit([&](const auto& step) { return take(slice, step); }, steps[taken_count_]);
    if (next != Next::kDone) return next;
  }
  // Their blobs would keep their room until JavaScript lets the job go.
  steps.clear();
  unread_replies_.items.clear();
  return Next::kDone;
}

Task::Next ReplayJob::take(Slice& slice, const Change& change) {
  return run_commands(slice, unread_replies_, [&](Call& call) {
    call.is_in_exec = true;
    call.transact([&] { attempt(call, change); });
  });
}

Task::Next ReplayJob::take(Slice& slice, const Flush& /*flush*/) {
  return transact(slice, [&](Transaction& transaction) { transaction.flush(keyspace()); });
}

Task::Next ReplayJob::take(Slice& slice, const KeyDump& dump) {
  return transact(slice, [&](Transaction& transaction) {
    transaction.follow_log(0, dump.version);
    restore_key(transaction, keyspace(), dump);
  });
}

}  // namespace nearstore::conversion
