#include "commands/call.h"

#include "types/string.h"

namespace nearstore {
namespace {

// Small values are copied into the reply, so many of them in one command need a bound.
constexpr uint64_t kMaxReplyBytes = 256 * kMiB;

}  // namespace

std::string to_lower(std::string_view text) {
  std::string lower(text);
  for (char& letter : lower)
    letter = to_lower(letter);
  return lower;
}

void Call::throw_too_long() {
  throw CommandError("an argument that is not a value is at most 4 KiB");
}

void Call::throw_unknown_subcommand() const {
  throw CommandError("unknown subcommand '" + std::string(text(1).substr(0, 128)) + "' of '" +
                     to_lower(text(0)) + "'");
}

void Call::expect_subcommand_count(size_t expected) const {
  if (count() != expected) throw CommandError::arity(to_lower(text(0)) + "|" + to_lower(text(1)));
}

bool Call::is(size_t index, std::string_view word) const {
  return std::ranges::equal(arguments[index].text, word, {},
                            [](char letter) { return to_lower(letter); });
}

int64_t Call::integer(size_t index) const {
  const std::optional<int64_t> number = parse_integer(arguments[index].text);
  if (!number)
    throw CommandError(Refusal::Cause::kNotAnInteger, "value is not an integer or out of range");
  return *number;
}

Value Call::value(size_t index) {
  const Argument& argument = arguments[index];
  count_transfer(argument.size_bytes());
  return argument.blob ? Value{{argument.blob}, {}} : Value{{}, argument.text};
}

void Call::reply_with(const std::optional<Entry>& entry) {
  if (!entry) return replies.null();
  const Value stored = transaction.value_of(*entry);
  reply_with(stored, 0, stored.size_bytes());
}

void Call::reply_with(const Value& stored, uint64_t offset, uint64_t size_bytes) {
  count_transfer(size_bytes);
  if (replies.memory_bytes() > kMaxReplyBytes) {
    throw CommandError("a reply holds at most " + format_bytes(kMaxReplyBytes) +
                       " of small values");
  }
  context.claim_reply_memory();
  replies.value(stored, offset, size_bytes);
}

void Call::count_transfer(uint64_t size_bytes) {
  tally.bytes += size_bytes;
  if (transfers_values && tally.bytes > kMaxInteractiveBytes) require_batch_lane();
}

}  // namespace nearstore
