// SET and its older forms.
#include "commands/command_table.h"
#include "commands/deadline.h"

namespace nearstore {
namespace {

struct SetOptions {
  enum class Condition { kNone, kAbsent, kPresent, kEqual };

  bool require(Condition wanted) {
    if (condition != Condition::kNone && condition != wanted) return false;
    condition = wanted;
    return true;
  }

  Condition condition = Condition::kNone;
  size_t expected_index = 0;
  ExpiryOption expiry;
  bool keeps_deadline = false;
  bool returns_old = false;
};

using Condition = SetOptions::Condition;

bool take_option(const Call& call, size_t& index, SetOptions& options) {
  if (call.is(index, "nx")) return options.require(Condition::kAbsent);
  if (call.is(index, "xx")) return options.require(Condition::kPresent);
  if (call.is(index, "ifeq")) {
    options.expected_index = ++index;
    return index < call.count() && options.require(Condition::kEqual);
  }
  if (call.is(index, "get")) {
    options.returns_old = true;
    return true;
  }
  if (call.is(index, "keepttl")) {
    options.keeps_deadline = true;
    return !options.expiry.is_given();
  }
  return !options.keeps_deadline && options.expiry.take(call, index);
}

bool is_met(Call& call, const SetOptions& options, const std::optional<Entry>& old) {
  if (options.condition == Condition::kNone) return true;
  if (options.condition == Condition::kAbsent) return !old;
  if (!old || options.condition == Condition::kPresent) return old.has_value();
  const Value expected = call.value(options.expected_index);
  return call.transaction.size_of(*old) == expected.size_bytes() &&
         call.transaction.resident_value_of(*old).equals(expected);
}

void set_with(Call& call, size_t value_index, const SetOptions& options) {
  int64_t deadline_ms = options.expiry.deadline_ms(call);
  Value value = call.value(value_index);
  // A plain SET does not read, so it never waits for another's write, and it mends a damaged value.
  const bool reads =
      options.condition != Condition::kNone || options.keeps_deadline || options.returns_old;
  const std::optional<Entry> old = reads ? call.find(1) : std::nullopt;
  const bool writes = is_met(call, options, old);
  if (options.returns_old) {
    call.reply_with(old);
  } else if (writes) {
    call.replies.ok();
  } else {
    call.replies.null();
  }
  if (options.keeps_deadline && old) deadline_ms = old->deadline_ms;
  if (writes) call.put(1, std::move(value), deadline_ms);
}

void set(Call& call) {
  SetOptions options;
  for (size_t index = 3; index < call.count(); ++index) {
    if (!take_option(call, index, options)) throw CommandError::syntax();
  }
  set_with(call, 2, options);
}

void setex(Call& call) { set_with(call, 3, {.expiry = {kSeconds, 2}}); }
void psetex(Call& call) { set_with(call, 3, {.expiry = {kMilliseconds, 2}}); }
void getset(Call& call) { set_with(call, 2, {.returns_old = true}); }

void check_pairs(const Call& call) {
  if (call.count() % 2 == 0) throw CommandError::arity(to_lower(call.text(0)));
}

void put_pairs(Call& call) {
  for (size_t index = 1; index < call.count(); index += 2)
    call.put(index, call.value(index + 1), 0);
}

void mset(Call& call) {
  check_pairs(call);
  put_pairs(call);
  call.replies.ok();
}

void msetnx(Call& call) {
  check_pairs(call);
  for (size_t index = 1; index < call.count(); index += 2) {
    if (call.find(index)) return call.replies.integer(0);
  }
  put_pairs(call);
  call.replies.integer(1);
}

constexpr KeyFinder kEverySecond = keys_at<1, -1, 2>();

constexpr Command kSetCommands[] = {
    {"set", set, -3, Command::kWrites, kOneKey},
    {"setex", setex, 4, Command::kWrites, kOneKey},
    {"psetex", psetex, 4, Command::kWrites, kOneKey},
    {"getset", getset, 3, Command::kWrites, kOneKey},
    {"setnx", msetnx, 3, Command::kWrites, kOneKey},
    {"mset", mset, -3, Command::kWrites, kEverySecond},
    {"msetnx", msetnx, -3, Command::kWrites, kEverySecond},
};

}  // namespace

std::span<const Command> set_commands() { return kSetCommands; }

}  // namespace nearstore
