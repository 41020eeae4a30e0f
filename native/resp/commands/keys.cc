// Finding, listing and deleting keys.
#include <charconv>
#include <utility>

#include "resp/command_table.h"
#include "resp/glob.h"
#include "store/transaction/key_scan.h"

namespace nearstore::resp {
namespace {

constexpr int64_t kDefaultScanCount = 10;
// Going through more keys than this takes longer than an interactive slice.
constexpr int64_t kMaxInteractiveKeys = 500;
constexpr uint64_t kCostOfListedKey = 128;
// A page ends at this cost, some thousands of keys, so that other tenants get their turn.
constexpr uint64_t kMaxPageCost = 512 * kKiB;
// A transaction cannot take turns, so what it lists has a bound: about 100,000 keys.
constexpr uint64_t kMaxTransactionCost = 16 * kMiB;
constexpr uint64_t kMaxListBytes = 256 * kMiB;

void remove_keys(Call& call) {
  // EXEC goes on after an error, so a damaged key has to be found before any is deleted.
  if (call.is_in_exec) {
    for (size_t index = 1; index < call.count(); ++index)
      call.find(index);
  }
  int64_t removed = 0;
  for (size_t index = 1; index < call.count(); ++index) {
    if (!call.find(index)) continue;
    call.remove(index);
    ++removed;
  }
  call.replies.integer(removed);
}

void exists(Call& call) {
  int64_t found = 0;
  for (size_t index = 1; index < call.count(); ++index)
    found += call.find(index) ? 1 : 0;
  call.replies.integer(found);
}

void type(Call& call) { call.replies.status(call.find(1) ? "string" : "none"); }

void dbsize(Call& call) { call.replies.integer(call.transaction.count(call.keyspace())); }

void flushdb(Call& call) {
  if (call.count() > 2 || (call.count() == 2 && !call.is(1, "sync") && !call.is(1, "async"))) {
    throw CommandError::syntax();
  }
  call.require_batch_lane();
  call.transaction.flush(call.keyspace());
  call.replies.ok();
}

ScanPage list(Call& call, uint64_t cursor, int64_t count, std::string_view pattern) {
  if (std::min<int64_t>(count, call.keyspace().key_count) > kMaxInteractiveKeys) {
    call.require_batch_lane();
  }
  const auto matches = [&](std::string_view key) {
    uint64_t steps = 0;
    const bool is_match = matches_glob(pattern, key, &steps);
    call.spend(kCostOfListedKey + key.size() + steps);
    return is_match;
  };
  const auto has_cost_enough = [&] {
    if (!call.is_in_exec) return call.extra_cost > kMaxPageCost;
    // Even an empty shard is locked and looked at.
    call.spend(kCostOfListedKey);
    if (call.extra_cost <= kMaxTransactionCost) return false;
    throw CommandError("ERR a transaction lists at most about 100000 keys; use SCAN outside it");
  };
  return scan_keys(call.transaction, call.keyspace(),
                   {.cursor = cursor,
                    .max_matches = UINT64_MAX,
                    .max_examined = static_cast<uint64_t>(count),
                    .is_isolated = call.is_in_exec,
                    .matches = matches,
                    .has_cost_enough = has_cost_enough});
}

void reply_with_keys(Call& call, const std::vector<std::string>& keys) {
  call.replies.array(keys.size());
  for (const std::string& key : keys)
    call.reply_with(Value{{}, key}, 0, key.size());
}

// Outside a transaction it takes a page in each slice, and answers after the last.
void keys(Call& call) {
  if (call.is_in_exec) return reply_with_keys(call, list(call, 0, INT64_MAX, call.text(1)).keys);
  ScanPage& found = call.session.listing;
  ScanPage page;
  call.transact([&] { page = list(call, found.cursor, INT64_MAX, call.text(1)); });
  const uint64_t size_bytes = found.size_bytes + page.size_bytes;
  if (size_bytes > kMaxListBytes) {
    throw CommandError("ERR a list of keys is at most " + format_bytes(kMaxListBytes) +
                       "; use SCAN");
  }
  // Decided before the page is kept, since a change of lane runs the command again.
  if (page.cursor != 0 || size_bytes > kMaxInteractiveBytes) call.require_batch_lane();
  std::ranges::move(page.keys, std::back_inserter(found.keys));
  found.cursor = page.cursor;
  found.size_bytes = size_bytes;
  if (page.cursor == 0) return reply_with_keys(call, std::exchange(found, {}).keys);
  call.session.waiter.wake();
  throw Parked();
}

void scan(Call& call) {
  const std::string_view cursor_text = call.text(1);
  uint64_t cursor = 0;
  const auto [end, error] = std::from_chars(cursor_text.begin(), cursor_text.end(), cursor);
  if (error != std::errc() || end != cursor_text.end()) throw CommandError("ERR invalid cursor");

  int64_t count = kDefaultScanCount;
  std::string_view pattern = "*";
  bool wants_strings = true;
  for (size_t index = 2; index < call.count(); index += 2) {
    if (index + 1 == call.count()) throw CommandError::syntax();
    if (call.is(index, "count")) {
      count = call.integer(index + 1);
      if (count < 1) throw CommandError::syntax();
    } else if (call.is(index, "match")) {
      pattern = call.text(index + 1);
    } else if (call.is(index, "type")) {
      wants_strings = call.is(index + 1, "string");
    } else {
      throw CommandError::syntax();
    }
  }
  const ScanPage page = wants_strings ? list(call, cursor, count, pattern) : ScanPage{};
  call.replies.array(2);
  call.replies.bulk(std::to_string(page.cursor));
  reply_with_keys(call, page.keys);
}

constexpr Command kKeysCommands[] = {
    {"del", remove_keys, -2, Command::kWrites, kOnlyKeys},
    {"unlink", remove_keys, -2, Command::kWrites, kOnlyKeys},
    {"exists", exists, -2, Command::kReads, kOnlyKeys},
    {"type", type, 2, Command::kReads, kOneKey},
    {"dbsize", dbsize, 1, Command::kReads},
    {"flushdb", flushdb, -1, Command::kWrites},
    {"keys", keys, 2, Command::kReads | Command::kTransactsItself},
    {"scan", scan, -2, Command::kReads},
};

}  // namespace

std::span<const Command> key_commands() { return kKeysCommands; }

}  // namespace nearstore::resp
