// Commands that deal in versions, for HTTP and the in-process API.
#include "commands/blocking.h"
#include "commands/command_table.h"
#include "commands/conditions.h"
#include "commands/deadline.h"

namespace nearstore {
namespace {

// Arguments 2 and 3 are If-Match and If-None-Match.
std::optional<Entry> find_if_conditions_hold(Call& call) {
  std::optional<Entry> entry = call.find(1);
  Conditions{Conditions::decode(call.text(2)), Conditions::decode(call.text(3))}.check(entry);
  return entry;
}

// Gives the version, the deadline and the value.
void open_key(Call& call) {
  const std::optional<Entry> entry = call.find(1);
  if (!entry) return call.replies.null();
  call.replies.array(3);
  call.replies.integer(static_cast<int64_t>(entry->version));
  call.replies.integer(entry->deadline_ms);
  call.reply_with(entry);
}

// Takes a version and an offset. Gives the rest of the value, if the key still has that version.
void read_key(Call& call) {
  const std::optional<Entry> entry = call.find(1);
  if (!entry || entry->version != static_cast<uint64_t>(call.integer(2)))
    return call.replies.null();
  const Value value = call.transaction.value_of(*entry);
  const uint64_t offset = std::min<uint64_t>(call.integer(3), value.size_bytes());
  call.reply_with(value, offset, value.size_bytes() - offset);
}

// After the conditions come the value and perhaps its lifetime in milliseconds. Gives whether the
// key is new, and its version if that is known before the commit.
void put_key(Call& call) {
  const bool is_new = !find_if_conditions_hold(call);
  const ExpiryOption expiry = call.count() > 5 ? ExpiryOption{kMilliseconds, 5} : ExpiryOption{};
  call.put(1, call.value(4), expiry.deadline_ms(call));
  call.replies.array(2);
  call.replies.integer(is_new ? 1 : 0);
  call.replies.integer(static_cast<int64_t>(
      call.context.proposer != nullptr ? call.transaction.write_version() : 0));
}

void delete_key(Call& call) {
  const bool exists = find_if_conditions_hold(call).has_value();
  if (exists) call.remove(1);
  call.replies.integer(exists ? 1 : 0);
}

// Takes a timeout in milliseconds. Gives whether the key exists by then.
void await_key(Call& call) {
  const auto exists = [&](size_t key_index) { return call.find(key_index).has_value(); };
  const Blocking blocking{{1, 2}, KeyObserver::Role::kReader, call.integer(2), exists};
  call.replies.integer(serve_or_block(call, blocking) ? 1 : 0);
}

constexpr unsigned kInternalRead = Command::kInternal | Command::kReads;
constexpr unsigned kInternalWrite = Command::kInternal | Command::kWrites;

constexpr Command kVersionedCommands[] = {
    {"keyopen", open_key, 2, kInternalRead, kOneKey},
    {"keyread", read_key, 4, kInternalRead, kOneKey},
    {"keyput", put_key, -5, kInternalWrite, kOneKey},
    {"keydel", delete_key, 4, kInternalWrite, kOneKey},
    {"keywait", await_key, 3, kInternalRead | Command::kTransactsItself | Command::kBlocks,
     kOneKey},
};

}  // namespace

std::span<const Command> versioned_commands() { return kVersionedCommands; }

}  // namespace nearstore
