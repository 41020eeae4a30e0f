// A tenant's facts in one partition. The empty value stands for a fact that is absent.
#include "server/forwarding/executor/owner_commands.h"

namespace nearstore::forwarding {
namespace {

// Takes their names.
void get_facts(Call& call) {
  Proposer& owner = owner_of(call);
  call.replies.array(call.count() - 1);
  for (size_t index = 1; index < call.count(); ++index) {
    const std::optional<std::string> value = owner.find_fact(call.transaction, call.text(index));
    value ? call.replies.bulk(*value) : call.replies.null();
  }
}

// Takes a count, that many pairs of name and expected value, and then pairs of name and new value.
// Replies with whether all were as expected, and so were set.
void set_facts(Call& call) {
  Proposer& owner = owner_of(call);
  const auto expected_count = static_cast<uint64_t>(call.integer(1));
  if (call.count() % 2 != 0 || expected_count >= call.count() / 2) throw CommandError::syntax();
  size_t index = 2;
  for (; index < 2 + 2 * expected_count; index += 2) {
    if (owner.find_fact(call.transaction, call.text(index)).value_or("") != call.text(index + 1))
      return call.replies.integer(0);
  }
  for (; index < call.count(); index += 2) {
    const std::string_view value = call.text(index + 1);
    owner.set_fact(call.transaction, call.text(index),
                   value.empty() ? std::nullopt : std::optional<std::string>(value));
  }
  call.replies.integer(1);
}

constexpr Command kFactCommands[] = {
    {"getfacts", get_facts, -2, Command::kReads | Command::kInternal},
    {"setfacts", set_facts, -4, Command::kWrites | Command::kInternal},
};

}  // namespace

std::span<const Command> fact_commands() { return kFactCommands; }

}  // namespace nearstore::forwarding
