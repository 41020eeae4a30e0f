#include "resp/call.h"

#include "types/edits.h"

namespace nearstore::resp {
namespace {

// Small values are copied into the reply, so many of them in one command need a bound.
constexpr uint64_t kMaxReplyBytes = 256 * kMiB;
// Above what a pipeline leaves unread. The claim runs this far ahead of a reply that is larger.
constexpr uint64_t kClaimStepBytes = 2 * kMiB;

char to_lower(char letter) {
  return letter >= 'A' && letter <= 'Z' ? static_cast<char>(letter - 'A' + 'a') : letter;
}

}  // namespace

CommandError CommandError::arity(std::string_view command) {
  return CommandError("ERR wrong number of arguments for '" + std::string(command) + "' command");
}

std::string to_lower(std::string_view text) {
  std::string lower(text);
  for (char& letter : lower)
    letter = to_lower(letter);
  return lower;
}

std::string error_text(const Refusal& refusal) {
  const std::string message = refusal.what();
  switch (refusal.cause()) {
    case Refusal::Cause::kOutOfSpace:
      return "OOM " + message;
    case Refusal::Cause::kLoading:
      return "LOADING " + message;
    case Refusal::Cause::kInputOutput:
      return "IOERR " + message;
    case Refusal::Cause::kTryAgain:
      return "TRYAGAIN " + message;
    case Refusal::Cause::kWrongCredential:
      return "WRONGPASS " + message;
    case Refusal::Cause::kNoCredential:
      return "NOAUTH " + message;
    case Refusal::Cause::kNoCluster:
      return "NOCLUSTER " + message;
    default:
      return "ERR " + message;
  }
}

void Call::throw_too_long() {
  throw CommandError("ERR an argument that is not a value is at most 4 KiB");
}

void Call::throw_unknown_subcommand() const {
  throw CommandError("ERR unknown subcommand '" + std::string(text(1).substr(0, 128)) + "' of '" +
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
  if (!number) throw CommandError("ERR value is not an integer or out of range");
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
    throw CommandError("ERR a reply holds at most " + format_bytes(kMaxReplyBytes) +
                       " of small values");
  }
  claim_reply_memory();
  replies.value(stored, offset, size_bytes);
}

void Call::claim_reply_memory() const {
  if (buffers == nullptr || replies.memory_bytes() < kClaimStepBytes) return;
  const uint64_t steps = (session.memory_bytes() + replies.footprint_bytes()) / kClaimStepBytes;
  buffers->grow_to(session.tenant(), (steps + 2) * kClaimStepBytes);
}

void Call::count_transfer(uint64_t size_bytes) {
  tally.bytes += size_bytes;
  if (tally.bytes > kMaxInteractiveBytes) require_batch_lane();
}

}  // namespace nearstore::resp
