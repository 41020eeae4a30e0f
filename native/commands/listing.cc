// Listing keys.
#include <charconv>
#include <utility>

#include "commands/command_table.h"
#include "commands/glob.h"

namespace nearstore {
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
constexpr uint64_t kKeysPerPrefixStep = 256;
// Such a page is held whole until its client has read it, so long keys make it end early.
constexpr uint64_t kMaxPrefixPageBytes = 256 * kKiB;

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
    throw CommandError("a transaction lists at most about 100000 keys; use SCAN outside it");
  };
  return scan_keys(call.transaction, call.keyspace(),
                   {.cursor = cursor,
                    .shards = call.context.shard_range,
                    .max_matches = UINT64_MAX,
                    .max_examined = static_cast<uint64_t>(count),
                    .is_isolated = call.is_in_exec,
                    .matches = matches,
                    .has_cost_enough = has_cost_enough});
}

// The end of one partition's shards is the start of the next one's.
uint64_t cursor_after(const Call& call, const ScanPage& page) {
  return page.cursor != 0 ? page.cursor
                          : first_cursor_of(call.context.shard_range.second % kShardCount);
}

void reply_with_keys(Call& call, const std::vector<std::string>& keys) {
  call.replies.array(keys.size());
  for (const std::string& key : keys)
    call.reply_with(Value{{}, key}, 0, key.size());
}

// Outside a transaction it takes a page in each slice, and answers after the last.
void keys(Call& call) {
  if (call.is_in_exec) return reply_with_keys(call, list(call, 0, INT64_MAX, call.text(1)).keys);
  ScanPage& found = call.context.listing;
  ScanPage page;
  call.transact([&] { page = list(call, found.cursor, INT64_MAX, call.text(1)); });
  const uint64_t size_bytes = found.size_bytes + page.size_bytes;
  if (size_bytes > kMaxListBytes) {
    throw CommandError("a list of keys is at most " + format_bytes(kMaxListBytes) + "; use SCAN");
  }
  // Decided before the page is kept, since a change of lane runs the command again.
  if (page.cursor != 0 || size_bytes > kMaxInteractiveBytes) call.require_batch_lane();
  std::ranges::move(page.keys, std::back_inserter(found.keys));
  found.cursor = page.cursor;
  found.size_bytes = size_bytes;
  if (page.cursor == 0) return reply_with_keys(call, std::exchange(found, {}).keys);
  call.context.waiter.wake();
  throw Parked();
}

void scan(Call& call) {
  const std::string_view cursor_text = call.text(1);
  uint64_t cursor = 0;
  const auto [end, error] = std::from_chars(cursor_text.begin(), cursor_text.end(), cursor);
  if (error != std::errc() || end != cursor_text.end()) throw CommandError("invalid cursor");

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
  call.replies.bulk(std::to_string(wants_strings ? cursor_after(call, page) : 0));
  reply_with_keys(call, page.keys);
}

ScanPage list_with_prefix(Call& call, const ScanPage& found, uint64_t limit) {
  const std::string_view prefix = call.text(2);
  uint64_t key_bytes = found.size_bytes;
  const auto matches = [&](std::string_view key) {
    if (!key.starts_with(prefix)) return false;
    key_bytes += key.size();
    return true;
  };
  return scan_keys(call.transaction, call.keyspace(),
                   {.cursor = found.cursor,
                    .shards = call.context.shard_range,
                    .max_matches = limit - found.keys.size(),
                    .max_examined = kKeysPerPrefixStep,
                    .matches = matches,
                    .has_cost_enough = [&] { return key_bytes >= kMaxPrefixPageBytes; }});
}

// Takes a cursor, a prefix and a limit. Unlike SCAN it fills its page, in as many slices as it
// needs.
void page_of_keys(Call& call) {
  ScanPage& found = call.context.listing;
  if (found.cursor == 0) found.cursor = call.integer(1);
  const auto limit = static_cast<uint64_t>(call.integer(3));
  ScanPage step;
  call.transact([&] { step = list_with_prefix(call, found, limit); });
  call.extra_cost += kKeysPerPrefixStep * kCostOfListedKey;
  // Keys with one hash have overrun the limit. They fit on the next page, unless this one is empty.
  const bool overruns = !found.keys.empty() && found.keys.size() + step.keys.size() > limit;
  if (!overruns) {
    for (std::string& key : step.keys) {
      found.size_bytes += key.size();
      found.keys.push_back(std::move(key));
    }
    found.cursor = step.cursor;
  }
  const bool is_full = found.keys.size() >= limit || found.size_bytes >= kMaxPrefixPageBytes;
  if (!overruns && !is_full && found.cursor != 0) {
    call.context.waiter.wake();
    throw Parked();
  }
  const ScanPage page = std::exchange(found, {});
  call.replies.array(1 + page.keys.size());
  call.replies.integer(static_cast<int64_t>(cursor_after(call, page)));
  for (const std::string& key : page.keys)
    call.replies.bulk(key);
}

constexpr Command kListingCommands[] = {
    {"keys", keys, 2, Command::kReads | Command::kTransactsItself},
    {"scan", scan, -2, Command::kReads | Command::kHasCursor},
    {"keypage", page_of_keys, 4,
     Command::kReads | Command::kTransactsItself | Command::kInternal | Command::kHasCursor},
};

}  // namespace

std::span<const Command> listing_commands() { return kListingCommands; }

}  // namespace nearstore
