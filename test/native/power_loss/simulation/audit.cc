#include "power_loss/simulation/audit.h"

#include "store/transaction/transaction.h"
#include "system/crc32c.h"

namespace nearstore::power_loss {
namespace {

struct Sums {
  int64_t keys = 0;
  int64_t quota_bytes = 0;
  int64_t shared_bytes = 0;
};

void expect_count(const char* what, uint64_t counted, uint64_t expected) {
  if (counted == expected) return;
  throw Violation{"the store counts " + std::to_string(counted) + " " + what + ", and holds " +
                  std::to_string(expected)};
}

class Audit {
 public:
  explicit Audit(Store& store) : store_(store), transaction_(store) {}

  Image run(bool is_running) {
    for (Account* account : store_.accounts.all())
      audit_account(*account);
    expect_count("bytes of the pool", store_.accounts.used_bytes(), pool_bytes_);
    for (const auto& tier : store_.tiers.slower()) {
      if (is_running) break;
      expect_count("bytes of a tier", tier->used_bytes(), tier_bytes_[tier->settings.index]);
    }
    image_.keys[kClusterKey] = digest_cluster(store_.replicas.cluster_id());
    return image_;
  }

 private:
  void audit_account(Account& account) {
    const auto* space = std::ranges::find(kSpaces, account.tenant_id, &Space::tenant_id);
    if (space == kSpaces.end()) throw Violation{"a tenant that never wrote has records"};
    Keyspace& keyspace = space->in(store_.accounts);
    Sums sums;
    transaction_.run_unattended(KeyLog::kBatch, [&] {
      // At this time nothing has expired.
      transaction_.follow_log(0);
      for (KeyId key = space->first; key < space->end; ++key) {
        if (const auto entry = transaction_.find(keyspace, name_of(key))) add(key, *entry, sums);
      }
    });
    expect_count("keys of a scope", keyspace.key_count, sums.keys);
    expect_count("keys of a tenant", account.keys.used(), sums.keys);
    expect_count("bytes of a tenant", account.bytes.used(), sums.quota_bytes);
    if (!account.is_replica()) return;
    Sums shards;
    for (const Shard& shard : keyspace.shards) {
      shards.keys += shard.shared_keys;
      shards.shared_bytes += shard.shared_bytes;
    }
    expect_count("keys of a replica", shards.keys, sums.keys);
    expect_count("bytes in a replica's shards", shards.shared_bytes, sums.shared_bytes);
    expect_count("bytes of a replica", keyspace.shared_bytes, sums.shared_bytes);
  }

  void add(KeyId key, const Entry& entry, Sums& sums) {
    const Value value = transaction_.stored_value_of(entry);
    image_.keys[key] = digest(entry, value);
    if (key == kPositionKey) image_.log_clock_ms = from_bytes<int64_t>(value.tail);
    int64_t chunk_bytes = 0;
    for (const BlobRef& blob : value.blobs)
      chunk_bytes += blob_bytes(blob->size_bytes());
    ++sums.keys;
    sums.quota_bytes += quota_bytes_of(*entry.record) + chunk_bytes;
    sums.shared_bytes += shared_bytes_of(name_of(key).size(), value.size_bytes());
    pool_bytes_ += entry.record->size_bytes() + chunk_bytes;
    if (!value.cold) return;
    tier_bytes_[value.cold->tier.settings.index] += Stub::stored_bytes(value.size_bytes());
  }

  Store& store_;
  Transaction transaction_;
  Image image_;
  int64_t pool_bytes_ = 0;
  std::array<uint64_t, kMaxTiers> tier_bytes_ = {};
};

}  // namespace

Stored digest(const Entry& entry, const Value& value) {
  Stored stored{value.size_bytes(), 0, entry.deadline_ms, entry.version};
  value.read(0, stored.size_bytes,
             [&](std::string_view bytes) { stored.crc = crc32c(bytes, stored.crc); });
  return stored;
}

Stored digest_cluster(const HashSeed& cluster_id) { return Stored::of(bytes_of(cluster_id), 0, 1); }

Image audit(Store& store, bool is_running) { return Audit(store).run(is_running); }

}  // namespace nearstore::power_loss
