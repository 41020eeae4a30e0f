#include "shared/leases/reply_cache.h"

#include <random>

namespace nearstore::shared {
namespace {

constexpr size_t kMissMarks = 65536;

HashSeed random_cache_seed() {
  std::random_device device;
  std::uniform_int_distribution<uint64_t> any;
  return {any(device), any(device)};
}

uint32_t tenant_id_of(const Keyspace& replicas) {
  return replicas.account.tenant_id - kFirstReplicaId;
}

}  // namespace

ReplyCache::ReplyCache(const LeaseContextRef& context, Peers& peers)
    : seed_(random_cache_seed()),
      key_ns_(context->limits.key_ns),
      leases_(std::make_shared<HeldLeases>(context, peers)),
      misses_(kMissMarks) {}

bool ReplyCache::note_miss(const Tenant& tenant, const LeasedRead& read) {
  if (tenant.account() == nullptr) return false;
  const uint64_t key = hash(tenant.account()->tenant_id, read.key());
  const int64_t now_ns = monotonic_ns();
  return was_missed_lately(key, now_ns) && !leases_->replies.knows(key, tenant, read, now_ns);
}

void ReplyCache::ask(const Tenant& tenant, const LeasedRead& read, const LeasePlace& place) {
  const uint64_t key = hash(tenant.account()->tenant_id, read.key());
  const int64_t now_ns = monotonic_ns();
  const HeldLeaseRef lease = leases_->lease_at(tenant, place, now_ns);
  const uint64_t token = lease ? leases_->replies.expect(key, lease, read, now_ns) : 0;
  if (token != 0) leases_->ask(lease, key, token, read);
}

void ReplyCache::on_change(const Keyspace& keyspace, const HashedKey& key, Ticket) {
  if (!leases_->replies.is_empty()) leases_->replies.drop(hash(tenant_id_of(keyspace), key.bytes));
}

void ReplyCache::on_flush(const Keyspace& keyspace, Ticket) {
  leases_->end_those_of(tenant_id_of(keyspace));
}

// A mark holds some bits of the hash plus the period. It counts in that period and the next.
bool ReplyCache::was_missed_lately(uint64_t key, int64_t now_ns) {
  const auto mark = static_cast<uint32_t>((key >> 24) + now_ns / key_ns_);
  std::atomic<uint32_t>& slot = misses_[key % kMissMarks];
  const uint32_t earlier = slot.load(std::memory_order_relaxed);
  if (earlier != mark) slot.store(mark, std::memory_order_relaxed);
  return mark - earlier <= 1;
}

}  // namespace nearstore::shared
