#include "store/transaction/transaction.h"

#include "store/tiers/object_id.h"
#include "store/transaction/blob_writer.h"

namespace nearstore {

Transaction::Attempt::Attempt(Transaction& owner, const Caller& caller) : transaction(owner) {
  owner.caller_ = &caller;
  owner.fetches_ = caller.fetches;
  if (caller.fetches != nullptr) caller.fetches->begin_attempt();
  owner.reads_.clear();
  owner.now_ms_ = 0;
  owner.log_version_ = 0;
  owner.expired_count_ = 0;
  owner.has_own_writes_ = false;
  owner.ignores_quota_ = false;
  owner.last_version_ = 0;
  owner.slowest_tier_ = 0;
  owner.pending_ = caller.proposer != nullptr ? &caller.proposer->begin_attempt() : nullptr;
}

Transaction::Attempt::~Attempt() {
  transaction.locks_.release_all();
  transaction.new_observers_.clear();
  transaction.changes_.clear();
  transaction.committer_.finish();
  transaction.on_commit_ = nullptr;
  transaction.pending_ = nullptr;
}

void Transaction::commit() {
  if (pending_ != nullptr) {
    // Here even a read waits to delete what has expired, since the next owner's clock may be
    // behind.
    last_version_ = caller_->proposer->propose(
        {changes_, has_own_writes_, log_version_, ignores_quota_}, caller_->marks);
    if (expired_count_ > 0) store_.counters.expired_keys += expired_count_;
  } else if (!changes_.is_empty()) {
    try {
      last_version_ =
          committer_.commit(changes_, caller_->log, caller_->marks, on_commit_ != nullptr);
      if (expired_count_ > 0) store_.counters.expired_keys += expired_count_;
    } catch (const Stall&) {
      // A read does not wait for room to delete what has expired. The sweeper will.
      if (has_own_writes_) throw;
    }
  }
  if (on_commit_) on_commit_();
  for (KeyObserver* observer : new_observers_)
    observer->attach();
}

void Transaction::finish(const Caller& caller) {
  if (!reads_.empty()) store_.tiers.accesses.note(reads_);
  if (caller.fetches != nullptr) caller.fetches->clear();
}

bool Transaction::is_over(const Stall& stall, const Caller& caller) {
  Waiter& waiter = caller.waiter;
  if (stall.log != nullptr) return stall.log->await_durable(stall.log_position, waiter);
  if (stall.is_behind_proposals) return caller.proposer->await_progress(waiter);
  if (stall.lock != nullptr) {
    stall.lock->await(waiter);
    return false;
  }
  try {
    store_.await_space(stall, waiter);
  } catch (const Refusal&) {
    if (caller.fetches != nullptr) caller.fetches->clear();
    throw;
  }
  return false;
}

int64_t Transaction::now_ms() {
  if (now_ms_ != 0) return now_ms_;
  now_ms_ = pending_ != nullptr ? caller_->proposer->clock_ms() : store_.options.now_ms();
  return now_ms_;
}

uint64_t Transaction::write_version() {
  if (pending_ == nullptr)
    throw std::logic_error("only an owner knows a version before its commit");
  if (log_version_ == 0) log_version_ = caller_->proposer->take_version();
  return log_version_;
}

void Transaction::mark_all_seen() {
  if (pending_ == nullptr) return store_.logs.mark_all(caller_->marks);
  caller_->marks.raise_ticket(pending_->last_ticket());
}

HashedKey Transaction::lock_key(Keyspace& keyspace, std::string_view key) {
  if (key.size() > kMaxKeyBytes) throw Refusal::key_too_long();
  const HashedKey hashed = keyspace.hash(key);
  if (pending_ != nullptr) pending_->check_covers(keyspace, *hashed.shard);
  locks_.lock(*hashed.shard);
  return hashed;
}

std::optional<Entry> Transaction::find(Keyspace& keyspace, std::string_view key) {
  const HashedKey hashed = lock_key(keyspace, key);
  const ObjectId id = store_.tiers.is_on() ? object_id_of(keyspace, *hashed.shard, hashed.hash) : 0;
  if (!changes_.is_empty()) {
    const Write* write = changes_.find(hashed);
    if (write != nullptr && !write->is_delete && !has_passed(write->deadline_ms)) {
      return Entry{0, write->deadline_ms, {}, write, &keyspace, id};
    }
    if (write != nullptr && !write->is_delete) expire(keyspace, hashed);
    if (write != nullptr || changes_.has_flushed(keyspace)) return std::nullopt;
  }
  if (pending_ != nullptr) return find_pending(*pending_, hashed, id);
  const Indexed found = Keyspace::look_up(hashed, store_.pool.segments);
  store_.mark_seen(keyspace, *hashed.shard, found, caller_->marks);
  if (!found.record || !found.record->is_put()) return std::nullopt;
  const RecordHeader& header = found.record->header();
  if (!has_passed(header.deadline_ms)) {
    return Entry{found.record->version(), header.deadline_ms, found.record, nullptr, &keyspace, id};
  }
  if (!keyspace.is_replica()) expire(keyspace, hashed);
  return std::nullopt;
}

// What the pool holds is in the cluster's log already, so no reply waits for the pool's own logs.
std::optional<Entry> Transaction::find_pending(const PendingWrites& pending, const HashedKey& key,
                                               ObjectId id) {
  const PendingWrites::Found found = pending.look_up(key, store_.pool.segments);
  caller_->marks.raise_ticket(found.ticket);
  if (!found.has_value()) return std::nullopt;
  Keyspace& keyspace = pending.keyspace();
  if (!has_passed(found.deadline_ms())) {
    return Entry{found.version(), found.deadline_ms(), found.record, found.write, &keyspace, id};
  }
  expire(keyspace, key);
  return std::nullopt;
}

// With a tombstone, the key stays gone even if the clock is set back.
void Transaction::expire(Keyspace& keyspace, const HashedKey& key) {
  changes_.add({.keyspace = &keyspace, .key = key, .is_delete = true});
  ++expired_count_;
}

Value Transaction::value_of(const Entry& entry) { return read(entry, kChunkBytes); }

Value Transaction::resident_value_of(const Entry& entry) { return read(entry, kMaxValueBytes); }

Value Transaction::stored_value_of(const Entry& entry) const {
  return entry.record ? store_.stored_value_of(*entry.record) : entry.write->value;
}

Value Transaction::read(const Entry& entry, uint64_t max_fetched_bytes) {
  Value value = stored_value_of(entry);
  if (!store_.tiers.is_on()) return value;
  const uint64_t size_bytes = value.size_bytes();
  if (size_bytes >= kMinTieredBytes && entry.keyspace->account.tenant_id != kStoreTenantId) {
    const TierIndex tier = value.cold ? value.cold->tier.settings.index : 0;
    slowest_tier_ = std::max(slowest_tier_, tier);
    reads_.push_back({ValueAccess::Kind::kRead, {entry.id, size_bytes, tier}});
  }
  if (!value.cold || size_bytes > max_fetched_bytes) return value;
  if (fetches_ == nullptr) throw std::logic_error("a cold value was read with no way to wait");
  static const std::string zeros(kChunkBytes, '\0');
  const Value stand_in{{}, std::string_view(zeros).substr(0, size_bytes)};
  return fetches_->get(store_, entry.keyspace->account, value.cold).value_or(stand_in);
}

uint64_t Transaction::size_of(const Entry& entry) const {
  const bool is_small = entry.record && entry.record->kind() == RecordKind::kPut;
  return is_small ? entry.record->header().value_bytes : stored_value_of(entry).size_bytes();
}

int64_t Transaction::count(Keyspace& keyspace, ShardRange shards) {
  const SegmentTable& segments = store_.pool.segments;
  const auto had_value = [&](const HashedKey& key) {
    if (pending_ != nullptr) return pending_->look_up(key, segments).has_value();
    const Indexed old = Keyspace::look_up(key, segments);
    return old.record && old.record->is_put();
  };
  const bool is_flushed = changes_.has_flushed(keyspace);
  int64_t count = is_flushed ? 0 : count_committed(keyspace, shards);
  for (const Write& write : changes_.writes()) {
    if (write.keyspace != &keyspace) continue;
    count += (write.is_delete ? 0 : 1) - (!is_flushed && had_value(write.key) ? 1 : 0);
  }
  mark_all_seen();
  return count;
}

int64_t Transaction::count_committed(Keyspace& keyspace, ShardRange shards) {
  if (pending_ != nullptr) {
    // With the locks, a transaction can rely on the count: to change a tenant that is empty, say.
    for (Shard& shard : keyspace.shards_in(pending_->shards_of(keyspace)))
      locks_.lock(shard);
    return caller_->proposer->key_count();
  }
  if (shards == kAllShards) return keyspace.key_count;
  int64_t count = 0;
  for (const Shard& shard : keyspace.shards_in(shards))
    count += shard.shared_keys;
  return count;
}

void Transaction::put(Keyspace& keyspace, std::string_view key, Value value, int64_t deadline_ms) {
  if (value.tail.size() > kChunkBytes) throw std::logic_error("a value's tail exceeds a chunk");
  changes_.add({&keyspace, lock_key(keyspace, key), false, std::move(value), deadline_ms,
                keyspace.is_replica() ? log_version_ : 0});
  has_own_writes_ = true;
}

void Transaction::extend(const Entry& entry, std::string_view key, Value value,
                         int64_t deadline_ms) {
  if (pending_ == nullptr) return put(*entry.keyspace, key, std::move(value), deadline_ms);
  const uint64_t inherited_bytes =
      entry.version == 0 ? entry.write->inherited_bytes : size_of(entry);
  changes_.add({.keyspace = entry.keyspace,
                .key = lock_key(*entry.keyspace, key),
                .value = std::move(value),
                .deadline_ms = deadline_ms,
                .inherited_bytes = inherited_bytes});
  has_own_writes_ = true;
}

void Transaction::move(const Entry& entry, std::string_view key, Value value) {
  Keyspace& keyspace = *entry.keyspace;
  changes_.add({&keyspace, lock_key(keyspace, key), false, std::move(value), entry.deadline_ms,
                entry.version, true});
  has_own_writes_ = true;
}

void Transaction::remove(Keyspace& keyspace, std::string_view key) {
  changes_.add({.keyspace = &keyspace, .key = lock_key(keyspace, key), .is_delete = true});
  has_own_writes_ = true;
}

void Transaction::flush(Keyspace& keyspace, ShardRange shards) {
  if (pending_ != nullptr) shards = pending_->shards_of(keyspace);
  for (Shard& shard : keyspace.shards_in(shards))
    locks_.lock(shard);
  changes_.flush(keyspace, shards);
  has_own_writes_ = true;
}

// It goes to the key log, where the manifest can follow it with no sync in between.
BlobRef Transaction::store_blob(Account& account, std::string_view bytes) {
  const bool follows = account.is_replica() && pending_ == nullptr;
  BlobWriter writer(store_, account, store_.logs.key_log(caller_->log), 0,
                    follows ? BlobWriter::Purpose::kFollow : BlobWriter::Purpose::kWrite);
  writer.append(bytes);
  return writer.blob();
}

void Transaction::observe(KeyObserver& observer) {
  locks_.lock(*observer.key().shard);
  new_observers_.push_back(&observer);
}

}  // namespace nearstore
