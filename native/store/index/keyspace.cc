#include "store/index/keyspace.h"

#include "store/errors/refusal.h"

namespace nearstore {

Indexed Keyspace::look_up(const HashedKey& key, const SegmentTable& segments) {
  Indexed found;
  found.slot = key.shard->table.find(key.hash, [&](const Slot& slot) {
    found.record = segments.record_at(slot.location);
    if (!found.record) throw Refusal::damaged();
    return found.record->key() == key.bytes;
  });
  return found.slot == nullptr ? Indexed{} : found;
}

HashedKey Keyspace::hash_in_replica(std::string_view key) {
  const uint64_t hash = siphash(replicas_->cluster_id(), key);
  const size_t shard = scope == kShardedReplicas ? bucket_of(key) : hash >> (64 - kShardBits);
  return {key, &shards[shard], static_cast<uint32_t>(hash)};
}

Keyspace::Flush& Keyspace::flush_like(const RecordHeader& header) {
  const std::optional<uint32_t> shard = header.flushed_shard();
  if (!shard) return flush_;
  if (shard_flushes_ == nullptr) {
    auto* const made = new ShardFlushes();
    ShardFlushes* none = nullptr;
    if (!shard_flushes_.compare_exchange_strong(none, made)) delete made;
  }
  return shard_flushes_.load()->at(*shard);
}

void Keyspace::replace_flush(const RecordHeader& header, const Flush& newer,
                             const SegmentTable& segments) {
  constexpr int64_t kFlushBytes = record_bytes(0, 0);
  Flush& flush = flush_like(header);
  if (flush.location != 0) segments.add_live_bytes(flush.location, -kFlushBytes);
  segments.add_live_bytes(newer.location, kFlushBytes);
  flush = newer;
}

}  // namespace nearstore
