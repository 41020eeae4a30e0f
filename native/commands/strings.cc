// Reading values, and changing them from what they were.
#include "commands/command_table.h"
#include "types/string.h"

namespace nearstore {
namespace {

void get(Call& call) { call.reply_with(call.find(1)); }

void mget(Call& call) {
  call.replies.array(call.count() - 1);
  for (size_t index = 1; index < call.count(); ++index)
    call.reply_with(call.find(index));
}

void getdel(Call& call) {
  const std::optional<Entry> entry = call.find(1);
  call.reply_with(entry);
  if (entry) call.remove(1);
}

void string_length(Call& call) {
  const std::optional<Entry> entry = call.find(1);
  call.replies.integer(entry ? static_cast<int64_t>(call.transaction.size_of(*entry)) : 0);
}

void getrange(Call& call) {
  int64_t first = call.integer(2);
  int64_t last = call.integer(3);
  const std::optional<Entry> entry = call.find(1);
  if (!entry || (first < 0 && last < 0 && first > last)) return call.replies.bulk({});
  const Value value = call.transaction.value_of(*entry);
  const auto size = static_cast<int64_t>(value.size_bytes());
  first = std::max<int64_t>(0, first < 0 ? size + first : first);
  last = std::min(size - 1, std::max<int64_t>(0, last < 0 ? size + last : last));
  if (first > last) return call.replies.bulk({});
  call.reply_with(value, first, last - first + 1);
}

void append_to(Call& call) {
  const uint64_t size = append(call.transaction, call.keyspace(), call.text(1), call.value(2));
  call.spend(std::min(size, kChunkBytes));
  call.replies.integer(static_cast<int64_t>(size));
}

void add(Call& call, int64_t by) {
  call.replies.integer(increment(call.transaction, call.keyspace(), call.text(1), by));
}

void incr(Call& call) { add(call, 1); }
void decr(Call& call) { add(call, -1); }
void incrby(Call& call) { add(call, call.integer(2)); }

void decrby(Call& call) {
  const int64_t by = call.integer(2);
  if (by == INT64_MIN) throw CommandError(Refusal::Cause::kOverflow, "decrement would overflow");
  add(call, -by);
}

constexpr Command kStringsCommands[] = {
    {"get", get, 2, Command::kReads | Command::kLeasable, kOneKey},
    {"mget", mget, -2, Command::kReads, kOnlyKeys},
    {"getdel", getdel, 2, Command::kWrites, kOneKey},
    {"strlen", string_length, 2, Command::kReads | Command::kLeasable, kOneKey},
    {"getrange", getrange, 4, Command::kReads | Command::kLeasable, kOneKey},
    {"append", append_to, 3, Command::kWrites, kOneKey},
    {"incr", incr, 2, Command::kWrites, kOneKey},
    {"decr", decr, 2, Command::kWrites, kOneKey},
    {"incrby", incrby, 3, Command::kWrites, kOneKey},
    {"decrby", decrby, 3, Command::kWrites, kOneKey},
};

}  // namespace

std::span<const Command> string_commands() { return kStringsCommands; }

}  // namespace nearstore
