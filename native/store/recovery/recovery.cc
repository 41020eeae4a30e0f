#include "store/recovery/recovery.h"

#include <future>
#include <mutex>
#include <ranges>

#include "store/format/manifest.h"
#include "store/index/index_prefetch.h"
#include "store/recovery/header_faults.h"
#include "store/recovery/tail_repair.h"

namespace nearstore {
namespace {

class Recovery {
 public:
  Recovery(Store& store, const RecoveryOptions& options)
      : store_(store), segments_(store.pool.segments), options_(options) {}

  std::vector<std::string> run() {
    check_device();
    // Nothing is written to a device that has lost pages, and none of them is touched.
    if (options_.writes && !problems_.empty()) return std::move(problems_);
    load_headers();
    const bool writes = options_.writes && problems_.empty();
    if (writes) persist_headers();
    repair_tails(store_.pool, writes);
    // Flushes come first, since they decide which of the other records count at all.
    for (const Segment& segment : segments_.all())
      restore_flushes(segment);
    restore_in_parallel();
    for (Account* account : store_.accounts.all()) {
      for (Keyspace& keyspace : account->keyspaces)
        settle(keyspace);
    }
    // This frees the chunks that no key refers to.
    blobs_.clear();
    // That is the cause of whatever else was found.
    if (options_.writes) store_.pool.media.check_readable();
    if (writes && problems_.empty()) prepare_for_writes();
    return std::move(problems_);
  }

 private:
  // Keys that are restored together, so that their cache misses overlap.
  struct Batch {
    std::vector<HashedKey> keys;
    std::vector<std::pair<Record, Location>> records;
  };

  void load_headers() {
    for (const HeaderFault& fault : load_segment_headers(store_.pool))
      report(fault.describe());
    if (!options_.is_salvage && is_ledger_stale(store_.pool))
      report("the ledger is not as the last stop left it");
  }

  void check_device() {
    const Pool& pool = store_.pool;
    for (const ByteRange& range : pool.media.device.bad_blocks)
      report(describe_unreadable(range));
    if (options_.is_salvage) return;
    if (pool.media.device.shutdowns.has_risen_since(pool.superblock.opened_at)) {
      report(
          "its persistent memory reports an unsafe shutdown, which may have lost the last writes");
    }
    if (pool.superblock.is_being_salvaged != 0) report("a salvage of it did not finish");
  }

  // A killed process may have left a header in a cache. What is built on it now, such as dropping
  // the tombstones of an erased segment's puts, must not outlast it in a later power loss.
  void persist_headers() {
    Media& media = store_.pool.media;
    if (!media.persists_cheaply()) return media.persist(0, media.size_bytes());
    media.persist(0, kFirstSegmentOffset);
    for (const Segment& segment : segments_.all())
      segments_.persist_header(segment);
  }

  void restore_flushes(const Segment& segment) {
    if (segment.state != Segment::State::kSealed || !segment.header.progress.has_flush) return;
    segments_.walk(segment, [&](const Record& record, Location location) {
      if (record.kind() != RecordKind::kFlush) return;
      Keyspace& keyspace = store_.accounts.keyspace_of(record.header());
      const Keyspace::Flush& known = keyspace.flush_like(record.header());
      if (!is_newer(record, location, known.sequence, known.location)) return;
      keyspace.replace_flush(record.header(), {record.header().sequence, location}, segments_);
    });
  }

  void restore_in_parallel() {
    std::atomic<size_t> next = 0;
    const auto work = [&] {
      for (size_t at = next++; at < segments_.all().size(); at = next++) {
        restore_segment(segments_.all()[at]);
      }
    };
    std::vector<std::future<void>> helpers;
    for (unsigned count = 1; count < options_.threads; ++count) {
      helpers.push_back(std::async(std::launch::async, work));
    }
    work();
    for (std::future<void>& helper : helpers)
      helper.get();
  }

  void restore_segment(Segment& segment) {
    if (segment.state != Segment::State::kSealed) return;
    Batch batch;
    uint64_t highest_sequence = segment.header.identity.serial;
    uint64_t digest = 0;
    const Location damaged = segments_.walk(segment, [&](const Record& record, Location location) {
      highest_sequence = std::max(highest_sequence, record.header().sequence);
      digest = add_to_digest(digest, record);
      if (record.kind() == RecordKind::kChunk) {
        restore_chunk(record, location);
      } else if (record.kind() != RecordKind::kFlush) {
        batch.keys.push_back(store_.accounts.keyspace_of(record.header()).hash(record.key()));
        batch.records.emplace_back(record, location);
        if (batch.keys.size() == kMaxPrefetchedKeys) restore_keys(batch);
      }
    });
    restore_keys(batch);
    store_.pool.sequencer.skip_past(highest_sequence);
    if (damaged == 0) return check_digest(segment, digest);
    report("the header or key of the record at byte " + std::to_string(damaged) + " is damaged");
  }

  void check_digest(Segment& segment, uint64_t digest) {
    if (segment.header.knows_its_place()) return;
    if (!store_.pool.ledger.exists()) segment.digest = digest;
    if (digest == segment.digest) return;
    report("records of the segment at byte " + std::to_string(segment.start) + " are misplaced");
  }

  void restore_chunk(const Record& record, Location location) {
    Account& account = store_.accounts.of(record.header().tenant_id);
    const BlobRef blob = store_.blobs.find_or_create(record.header().sequence, account);
    blob->restore_chunk(record, location);
    const std::lock_guard lock(mutex_);
    blobs_.insert(blob);
  }

  void restore_keys(Batch& batch) {
    prefetch_keys(store_.pool.media, batch.keys);
    for (size_t at = 0; at < batch.keys.size(); ++at)
      restore_key(batch.keys[at], batch.records[at].first, batch.records[at].second);
    batch.keys.clear();
    batch.records.clear();
  }

  void restore_key(const HashedKey& key, const Record& record, Location location) {
    Keyspace& keyspace = store_.accounts.keyspace_of(record.header());
    if (record.header().sequence < keyspace.flush_of(*key.shard).sequence) return;
    const std::lock_guard lock(key.shard->lock);
    const auto [old_slot, old] = Keyspace::look_up(key, segments_);
    if (old && !is_newer(record, location, old->header().sequence, old_slot->location)) {
      if (record.is_put()) old_slot->add_stale_put();
      return;
    }
    Slot& slot = old ? *old_slot : key.shard->table.insert(key.hash);
    const int64_t old_bytes = old && old->is_put() ? old->size_bytes() : 0;
    const int64_t new_bytes = record.is_put() ? record.size_bytes() : 0;
    if (old_bytes > 0) {
      segments_.add_live_bytes(slot.location, -old_bytes);
      slot.add_stale_put();
    }
    slot.point_at(location, record.header());
    segments_.add_live_bytes(location, new_bytes);
    store_.accounts.adjust(keyspace.account, new_bytes - old_bytes);
    if (slot.has_deadline) keyspace.note_deadline(*key.shard, record.header().deadline_ms);
  }

  bool is_newer(const Record& record, Location location, uint64_t sequence, Location rival) const {
    if (record.header().sequence != sequence) return record.header().sequence > sequence;
    return segments_.is_older(location, rival);
  }

  // Does what had to wait until the newest record of each key was known.
  void settle(Keyspace& keyspace) {
    int64_t key_count = 0;
    for (Shard& shard : keyspace.shards) {
      for (const Slot& slot : shard.table.slots()) {
        if (slot.is_empty() || !slot.is_live()) continue;
        if (slot.is_tombstone) {
          segments_.add_live_bytes(slot.location, segments_.record_at(slot.location)->size_bytes());
          continue;
        }
        ++key_count;
        if (keyspace.account.tenant_id == kStoreTenantId) mend_own_value(slot.location);
        if (keyspace.is_replica()) {
          ++shard.shared_keys;
          shard.shared_bytes += shared_bytes_of(*segments_.record_at(slot.location));
        }
        if (slot.has_moved) note_move(*segments_.record_at(slot.location), keyspace.account);
        if (slot.is_manifest) hold_blobs(*segments_.record_at(slot.location), keyspace.account);
      }
      keyspace.shared_bytes += shard.shared_bytes;
    }
    keyspace.key_count = key_count;
    keyspace.account.keys.adjust(key_count);
  }

  // Without one of these, a whole tenant or tier would be out of reach.
  void mend_own_value(Location location) {
    const Record record = *segments_.record_at(location);
    if (!record.has_intact_value()) segments_.bit_corrector().mend_value(record);
  }

  void note_move(const Record& record, Account& account) {
    account.bytes.adjust(quota_bytes_of(record) - record.size_bytes());
    const std::optional<Stub> stub = Stub::of(record);
    if (!stub) return;
    Tier::Contents& contents = store_.tiers.recovered[stub->tier_id];
    ++contents.value_count;
    contents.extents.insert(contents.extents.end(), stub->extents.begin(), stub->extents.end());
  }

  void hold_blobs(const Record& record, Account& account) {
    const std::optional<Manifest> manifest = Manifest::of(record);
    if (!manifest) return;
    for (const Manifest::Part& part : manifest->parts()) {
      const BlobRef blob = store_.blobs.find_or_create(part.blob_id, account);
      if (!blob->is_whole(part.size_bytes)) blob->mark_damaged();
      store_.blobs.hold({&blob, 1});
    }
  }

  void prepare_for_writes() {
    Pool& pool = store_.pool;
    if (pool.superblock.ledger_digest != 0)
      pool.sequencer.change_superblock(
          [](Superblock& superblock) { superblock.ledger_digest = 0; });
    pool.ledger.catch_up();
    // A pool of format 1 becomes one of format 2 here, and one that has grown gets its new size.
    pool.sequencer.start(options_.skipped_sequences, [&](Superblock& superblock) {
      superblock.version = kFormatVersion;
      superblock.pool_bytes = pool.media.size_bytes();
      superblock.segment_count = segments_.all().size();
      superblock.opened_at = pool.media.device.shutdowns;
    });
    for (Segment& segment : segments_.all() | std::views::reverse) {
      if (segment.state == Segment::State::kFree) store_.pool.free_segments.give(segment);
    }
  }

  void report(std::string problem) {
    const std::lock_guard lock(mutex_);
    problems_.push_back(std::move(problem));
  }

  Store& store_;
  SegmentTable& segments_;
  const RecoveryOptions options_;
  std::mutex mutex_;
  std::unordered_set<BlobRef> blobs_;
  std::vector<std::string> problems_;
};

}  // namespace

std::vector<std::string> recover(Store& store, const RecoveryOptions& options) {
  return Recovery(store, options).run();
}

}  // namespace nearstore
