#pragma once

#include <atomic>
#include <string>

#include "policy/gc/catalog.h"
#include "store/blobs/blob_table.h"
#include "store/index/accounts.h"
#include "store/log/logs.h"
#include "store/log/pool.h"
#include "store/open_snapshots.h"
#include "store/request_feed.h"
#include "store/stall.h"
#include "store/tiers/tier_set.h"
#include "store/value.h"
#include "system/clock.h"

namespace nearstore {

struct StoreOptions {
  Durability durability = Durability::kPower;
  // How long a transfer may stand still before a full pool takes its space back.
  int64_t stall_limit_ns = 10 * kNsPerSecond;
  int64_t (*now_ms)() = unix_time_ms;
  std::string gc_policy{kDefaultGcPolicy};
};

// The parts of an open store. It is filled by `recover`, read and written through a Transaction,
// and kept in shape by a Housekeeper.
struct Store {
  struct Counters {
    std::atomic<uint64_t> collected_segments = 0;
    std::atomic<uint64_t> relocated_bytes = 0;
    std::atomic<uint64_t> forced_slices = 0;
    std::atomic<uint64_t> expired_keys = 0;
  };

  // The medium must outlive the store, and the store every blob and observer.
  Store(Media& media, StoreOptions store_options);

  // Once nothing writes any more. Syncs, and notes that no later crash can have lost a write.
  void close();

  // The first of `count` unused sequence numbers.
  uint64_t take_sequence(uint64_t count = 1) {
    uint64_t first = 0;
    pool.health.guard([&] { first = pool.sequencer.take(count); });
    return first;
  }
  // Notes that the caller relies on a look-up: on its record, or on the flush that left none.
  void mark_seen(const Keyspace& keyspace, const Shard& shard, const Indexed& found,
                 DurabilityMarks& marks) const {
    if (found.slot != nullptr) return logs.mark_if_pending(found.slot->location, marks);
    const Keyspace::Flush& flush = keyspace.flush_of(shard);
    if (flush.log != nullptr) marks.raise(*flush.log, flush.log_position);
  }

  // Of a put, under its shard's lock. Reads nothing from a slower tier. Throws a Refusal for
  // damage.
  Value stored_value_of(const Record& record) const {
    if (record.kind() == RecordKind::kStub) return {.cold = tiers.open(record)};
    return Value::of(record, blobs);
  }

  // For a stall on segments or on room. Throws a Refusal if the collector has nothing to gain.
  void await_space(const Stall& stall, Waiter& waiter) {
    if (stall.wants_room) return tiers.room.await(waiter);
    pool.free_segments.await(stall.free_segments, waiter);
  }

  const StoreOptions options;
  // Only in a cluster, where a refusal has to say whose pool is full. Set before any request.
  std::string node;
  Pool pool;
  Logs logs;
  Replicas replicas;
  Accounts accounts;
  BlobTable blobs;
  TierSet tiers;
  OpenSnapshots snapshots;
  Counters counters;
  RequestFeed request_feed;
};

}  // namespace nearstore
