// Reading and changing deadlines.
#include "commands/command_table.h"
#include "commands/deadline.h"

namespace nearstore {
namespace {

struct ExpireConditions {
  static ExpireConditions of(const Call& call);

  // No deadline counts as later than any.
  bool allow(int64_t old_ms, int64_t new_ms) const {
    if (old_ms == 0) return !if_set && !if_later;
    return !if_unset && !(if_later && new_ms <= old_ms) && !(if_sooner && new_ms >= old_ms);
  }

  bool if_unset = false;
  bool if_set = false;
  bool if_later = false;
  bool if_sooner = false;
};

ExpireConditions ExpireConditions::of(const Call& call) {
  ExpireConditions conditions;
  for (size_t index = 3; index < call.count(); ++index) {
    if (call.is(index, "nx")) {
      conditions.if_unset = true;
    } else if (call.is(index, "xx")) {
      conditions.if_set = true;
    } else if (call.is(index, "gt")) {
      conditions.if_later = true;
    } else if (call.is(index, "lt")) {
      conditions.if_sooner = true;
    } else {
      throw CommandError("Unsupported option " + std::string(call.text(index)));
    }
  }
  if (conditions.if_unset && (conditions.if_set || conditions.if_later || conditions.if_sooner)) {
    throw CommandError("NX and XX, GT or LT options at the same time are not compatible");
  }
  if (conditions.if_later && conditions.if_sooner) {
    throw CommandError("GT and LT options at the same time are not compatible");
  }
  return conditions;
}

void rewrite(Call& call, const Entry& entry, int64_t deadline_ms) {
  Value value = call.transaction.stored_value_of(entry);
  call.spend(value.tail.size());
  call.transaction.extend(entry, call.text(1), std::move(value), deadline_ms);
}

void set_deadline(Call& call, const Entry& entry, int64_t deadline_ms) {
  if (deadline_ms <= call.transaction.now_ms()) return call.remove(1);
  rewrite(call, entry, deadline_ms);
}

bool clear_deadline(Call& call, const Entry& entry) {
  if (entry.deadline_ms == 0) return false;
  rewrite(call, entry, 0);
  return true;
}

template <TimeFormat kFormat>
void expire(Call& call) {
  const ExpireConditions conditions = ExpireConditions::of(call);
  const int64_t deadline_ms = deadline_of(call, 2, kFormat);
  const std::optional<Entry> entry = call.find(1);
  const bool applies = entry && conditions.allow(entry->deadline_ms, deadline_ms);
  if (applies) set_deadline(call, *entry, deadline_ms);
  call.replies.integer(applies ? 1 : 0);
}

template <int64_t kUnitMs>
void time_left(Call& call) {
  const std::optional<Entry> entry = call.find(1);
  if (!entry) return call.replies.integer(-2);
  if (entry->deadline_ms == 0) return call.replies.integer(-1);
  call.replies.integer((entry->deadline_ms - call.transaction.now_ms() + kUnitMs / 2) / kUnitMs);
}

void persist(Call& call) {
  const std::optional<Entry> entry = call.find(1);
  call.replies.integer(entry && clear_deadline(call, *entry) ? 1 : 0);
}

void getex(Call& call) {
  ExpiryOption expiry;
  bool persists = false;
  for (size_t index = 2; index < call.count(); ++index) {
    if (call.is(index, "persist") && !expiry.is_given()) {
      persists = true;
    } else if (persists || !expiry.take(call, index)) {
      throw CommandError::syntax();
    }
  }
  const std::optional<Entry> entry = call.find(1);
  if (!entry) return call.replies.null();
  const int64_t deadline_ms = expiry.deadline_ms(call);
  call.reply_with(entry);
  if (expiry.is_given()) set_deadline(call, *entry, deadline_ms);
  if (persists) clear_deadline(call, *entry);
}

constexpr Command kExpiryCommands[] = {
    {"expire", expire<kSeconds>, -3, Command::kWrites, kOneKey},
    {"pexpire", expire<kMilliseconds>, -3, Command::kWrites, kOneKey},
    {"expireat", expire<kUnixSeconds>, -3, Command::kWrites, kOneKey},
    {"pexpireat", expire<kUnixMilliseconds>, -3, Command::kWrites, kOneKey},
    {"ttl", time_left<1000>, 2, Command::kReads, kOneKey},
    {"pttl", time_left<1>, 2, Command::kReads, kOneKey},
    {"persist", persist, 2, Command::kWrites, kOneKey},
    {"getex", getex, -2, Command::kWrites, kOneKey},
};

}  // namespace

std::span<const Command> expiry_commands() { return kExpiryCommands; }

}  // namespace nearstore
