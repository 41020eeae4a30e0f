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
  return {key, &shards[bucket_of(key)],
          static_cast<uint32_t>(siphash(replicas_->cluster_id(), key))};
}

void Keyspace::replace_flush(const Flush& newer, const SegmentTable& segments) {
  constexpr int64_t kFlushBytes = record_bytes(0, 0);
  if (flush.location != 0) segments.add_live_bytes(flush.location, -kFlushBytes);
  segments.add_live_bytes(newer.location, kFlushBytes);
  flush = newer;
}

}  // namespace nearstore
