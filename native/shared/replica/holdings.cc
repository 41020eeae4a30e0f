#include "shared/replica/holdings.h"

#include "store/errors/allowance_due.h"
#include "store/transaction/charge.h"

namespace nearstore::shared::replication {
namespace {

// A request that is still being retried renews its want sooner than this.
constexpr int64_t kWantLifeNs = 3 * kNsPerSecond;

uint32_t first_bucket_of(uint32_t partition, uint32_t partitions) {
  return (partition * kBucketCount + partitions - 1) / partitions;
}

Use stored_in(Keyspace& keyspace, ShardRange shards) {
  if (shards == kAllShards) return {keyspace.key_count, keyspace.shared_bytes};
  Use use;
  for (const Shard& shard : keyspace.shards_in(shards)) {
    use.keys += shard.shared_keys;
    use.bytes += shard.shared_bytes;
  }
  return use;
}

}  // namespace

Holding::Holding(Account& own, Keyspace& keys, Layout its_layout, ShardRange its_shards,
                 std::atomic<int64_t>& partition_bytes)
    : account(own),
      keyspace(keys),
      layout(its_layout),
      shards(its_shards),
      partition_bytes_(partition_bytes) {
  recount();
  if (!keyspace.has_had_deadlines) return;
  for (const Shard& shard : keyspace.shards_in(shards))
    note_deadline(shard.earliest_deadline_ms);
}

void Holding::add_use(Use growth) {
  if (growth == Use{}) return;
  keys_ += growth.keys;
  bytes_ += growth.bytes;
  count(growth);
}

Use Holding::stored_use() const { return stored_in(keyspace, shards); }

void Holding::recount() {
  const Use stored = stored_use();
  count({stored.keys - keys_.exchange(stored.keys), stored.bytes - bytes_.exchange(stored.bytes)});
}

void Holding::count(Use growth) {
  account.shared_keys += growth.keys;
  account.shared_bytes += growth.bytes;
  partition_bytes_ += growth.bytes;
}

void Holding::check_quota(Use growth, Use allowance) {
  if (layout == Layout::kSharded) return check_allowance(growth, allowance);
  const Use used{account.keys.used() + use().keys, account.bytes.used() + use().bytes};
  if (growth.keys > 0 && used.keys + growth.keys > account.keys.limit()) {
    throw key_quota_refusal(account);
  }
  if (growth.bytes > 0 && used.bytes + growth.bytes > account.bytes.limit()) {
    throw byte_quota_refusal(account, used.bytes, growth.bytes);
  }
}

void Holding::check_allowance(Use growth, Use allowance) {
  const Use needed{use().keys + growth.keys, use().bytes + growth.bytes};
  const bool lacks_keys =
      growth.keys > 0 && account.keys.limit() != kUnlimited && needed.keys > allowance.keys;
  const bool lacks_bytes =
      growth.bytes > 0 && account.bytes.limit() != kUnlimited && needed.bytes > allowance.bytes;
  if (!lacks_keys && !lacks_bytes) return;
  {
    const std::lock_guard lock(want_mutex_);
    const int64_t now_ns = monotonic_ns();
    any_wanted_until_ns = now_ns + kWantLifeNs;
    if (now_ns >= wanted_until_ns_) wanted_ = {};
    if (needed.keys >= wanted_.keys || needed.bytes >= wanted_.bytes)
      wanted_until_ns_ = now_ns + kWantLifeNs;
    wanted_ = {std::max(wanted_.keys, needed.keys), std::max(wanted_.bytes, needed.bytes)};
  }
  const int64_t used_bytes = account.bytes.used() + account.shared_bytes;
  const int64_t used_keys = account.keys.used() + account.shared_keys;
  if ((!lacks_keys || used_keys + growth.keys <= account.keys.limit()) &&
      (!lacks_bytes || used_bytes + growth.bytes <= account.bytes.limit())) {
    throw AllowanceDue("the tenant's quota is being divided among its partitions");
  }
  const Refusal refusal = lacks_keys ? key_quota_refusal(account)
                                     : byte_quota_refusal(account, used_bytes, growth.bytes);
  const std::string part =
      lacks_keys ? std::to_string(allowance.keys) : format_bytes(allowance.bytes);
  throw Refusal(Refusal::Cause::kNoAllowance,
                refusal.what() + ("; the key's partition may use " + part + " of it"));
}

bool Holding::has_room_for(int64_t bytes, Use allowance) const {
  const int64_t limit_bytes = account.bytes.limit();
  if (layout == Layout::kWhole) return account.bytes.used() + use().bytes + bytes <= limit_bytes;
  return limit_bytes == kUnlimited || use().bytes + bytes <= allowance.bytes;
}

Use Holding::wanted() const {
  const std::lock_guard lock(want_mutex_);
  return wanted_until_ns_ != 0 && monotonic_ns() < wanted_until_ns_ ? wanted_ : Use{};
}

void Holding::forget_want() {
  const std::lock_guard lock(want_mutex_);
  wanted_until_ns_ = 0;
}

void Holding::note_deadline(int64_t deadline_ms) {
  int64_t known = earliest_deadline_ms;
  while (deadline_ms < known && !earliest_deadline_ms.compare_exchange_weak(known, deadline_ms)) {
  }
}

Holdings::Holdings(Store& store, uint32_t its_partition, uint32_t partitions)
    : partition(its_partition), partition_count(partitions), store_(store) {
  for (Account* replicas : store.accounts.all()) {
    if (!replicas->is_replica()) continue;
    Account& account = store.accounts.own_of(*replicas);
    for (const Layout layout : {Layout::kWhole, Layout::kSharded}) {
      Keyspace& keyspace = replicas->keyspace(scope_of(layout));
      if (keyspace.key_count == 0) continue;
      if (stored_in(keyspace, shards_of(account, layout)).keys > 0) of(account, layout);
    }
  }
}

ShardRange Holdings::shards_of(const Account& account, Layout layout) const {
  if (layout == Layout::kWhole) return is_home_of(account) ? kAllShards : ShardRange{0, 0};
  return {first_bucket_of(partition, partition_count),
          first_bucket_of(partition + 1, partition_count)};
}

Holding& Holdings::of(Account& account, Layout layout) {
  Keyspace& keyspace = store_.accounts.replicas_of(account, scope_of(layout));
  const std::lock_guard lock(mutex_);
  return holdings_
      .try_emplace({account.tenant_name, layout}, account, keyspace, layout,
                   shards_of(account, layout), size_bytes_)
      .first->second;
}

Holding* Holdings::find(std::string_view tenant, Layout layout) const {
  const std::lock_guard lock(mutex_);
  const auto found = holdings_.find({tenant, layout});
  return found == holdings_.end() ? nullptr : &found->second;
}

std::vector<Holding*> Holdings::all() const {
  const std::lock_guard lock(mutex_);
  std::vector<Holding*> holdings;
  holdings.reserve(holdings_.size());
  for (auto& [name, holding] : holdings_)
    holdings.push_back(&holding);
  return holdings;
}

void Holdings::uncount() {
  for (Holding* holding : all())
    holding->add_use({-holding->use().keys, -holding->use().bytes});
}

}  // namespace nearstore::shared::replication
