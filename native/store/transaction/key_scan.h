#pragma once

#include <functional>
#include <string>
#include <vector>

#include "store/transaction/transaction.h"

namespace nearstore {

// A cursor is a shard's number above a hash.
constexpr uint64_t first_cursor_of(uint64_t shard_index) {
  return shard_index * SlotTable::kHashEnd;
}

struct ScanRequest {
  // Zero to start.
  uint64_t cursor = 0;
  uint64_t end_cursor = first_cursor_of(uint64_t{1} << Keyspace::kShardBits);
  // At an owner, they are the partition's in any case.
  ShardRange shards = kAllShards;
  // A page ends with this many matches, or after about this many keys have been looked at.
  uint64_t max_matches;
  uint64_t max_examined;
  // Whether to keep every lock until the transaction ends, which makes the page a snapshot.
  bool is_isolated = false;
  std::function<bool(std::string_view)> matches;
  // If given, it is asked between steps, and can end the page early.
  std::function<bool()> has_cost_enough;
};

struct ScanPage {
  std::vector<std::string> keys;
  // Zero after the last page.
  uint64_t cursor = 0;
  // What the keys take in memory.
  uint64_t size_bytes = 0;
};

// Lists keys in the order of their hashes. A key that exists throughout a scan is on exactly one
// page. Keys with the same hash share a page, even if that takes it past `max_matches`.
ScanPage scan_keys(Transaction& transaction, Keyspace& keyspace, const ScanRequest& request);

}  // namespace nearstore
