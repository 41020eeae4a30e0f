#pragma once

#include <array>
#include <atomic>

#include "store/format/record.h"
#include "store/index/hash_tag.h"
#include "system/siphash.h"

namespace nearstore {

constexpr uint64_t kMaxSharedValueBytes = 256 * kMiB;

// A replica account's two keyspaces are told apart as those of any account are.
constexpr Scope kWholeReplicas = Scope::kNode;
constexpr Scope kShardedReplicas = Scope::kShared;

// What the store knows of the cluster whose partitions it holds.
class Replicas {
 public:
  explicit Replicas(const HashSeed& cluster_id) { set_cluster_id(cluster_id); }

  // It seeds the index, so that a listing's cursor means the same on every replica.
  HashSeed cluster_id() const {
    return {id_[0].load(std::memory_order_relaxed), id_[1].load(std::memory_order_relaxed)};
  }
  // Only while the replicas' indexes are empty.
  void set_cluster_id(const HashSeed& id) {
    id_[0] = id[0];
    id_[1] = id[1];
  }

 private:
  std::array<std::atomic<uint64_t>, 2> id_;
};

// What a shared key counts for in its tenant's quota, however a replica happens to store it.
constexpr int64_t shared_bytes_of(uint64_t key_bytes, uint64_t value_bytes) {
  if (value_bytes <= kChunkBytes) return record_bytes(key_bytes, value_bytes);
  return record_bytes(key_bytes, 0) + blob_bytes(value_bytes);
}

// Of a put. Zero bytes of value stand in for a size that is lost to damage.
int64_t shared_bytes_of(const Record& record);

}  // namespace nearstore
