#include "shared/replica/dump.h"

#include "shared/replica/backlog.h"

namespace nearstore::shared::replication {
namespace {

constexpr uint64_t kDumpPayloadBytes = 256 * kKiB;
constexpr int kMaxDumpSteps = 16384;
// Payloads wait while this much of the old keys is in memory, or this share of a small pool.
// One flush can leave far more.
constexpr uint64_t kMaxLagBytes = 32 * kMiB;
constexpr uint64_t kLagPoolDivisor = 8;
constexpr uint64_t kMaxSnapshotBytes = 256 * kMiB;
constexpr int64_t kMaxApplierWaitNs = 2 * kNsPerSecond;
// No owner gives a staged value this id.
constexpr uint64_t kDumpStagedId = 0;

}  // namespace

ReplicaDump::ReplicaDump(Replica::Host host, std::shared_ptr<Holdings> holdings, const Notes& notes,
                         Unfinished unfinished)
    : host_(std::move(host)),
      holdings_(std::move(holdings)),
      transaction_(host_.store),
      unfinished_(std::move(unfinished)) {
  queue_notes(notes);
  for (const auto& [id, staged] : notes.staged())
    large_values_.push_back(
        {staged.tenant, Layout::kWhole, id, staged.total_bytes, Snapshot::of(staged.held)});
  for (Holding* holding : holdings_->all()) {
    if (holding->stored_use().keys > 0) sources_.try_emplace(holding);
  }
  link_->dump = this;
}

ReplicaDump::~ReplicaDump() {
  const std::lock_guard lock(link_->mutex);
  link_->dump = nullptr;
  wake_applier();
}

void ReplicaDump::queue_notes(const Notes& notes) {
  size_t count = 0;
  const auto payload = [&]() -> std::string& {
    if (count++ % kMaxPayloadWrites == 0 || note_payloads_.back().size() >= kDumpPayloadBytes) {
      note_payloads_.emplace_back(1, kPayloadFormat);
    }
    return note_payloads_.back();
  };
  EffectWriter(payload()).version(notes.last_version(), 0);
  for (const auto& [tenant, facts] : notes.facts()) {
    for (const auto& [name, value] : facts) {
      EffectWriter effects(payload());
      effects.tenant(tenant, Layout::kWhole);
      effects.fact(name, value);
    }
  }
  for (const auto& [id, entry] : notes.channels()) {
    EffectWriter effects(payload());
    effects.channel(id, entry.used_ms);
    entry.visit(
        [&](uint64_t request, std::string_view reply) { effects.reply(request, 0, reply); });
  }
}

std::optional<std::string> ReplicaDump::next(Waiter& waiter) {
  const std::lock_guard lock(link_->mutex);
  if (failure_) throw Refusal(*failure_);
  if (is_done_) return std::nullopt;
  waited_since_ns_ = 0;
  std::string payload;
  try {
    payload = next_payload();
  } catch (const Refusal& refusal) {
    fail(refusal.what());
    throw;
  }
  is_done_ = note_payloads_.empty() && large_values_.empty() && sources_.empty() &&
             unfinished_offset_ == unfinished_.bytes.size();
  if (!is_far_behind()) wake_applier();
  if (!payload.empty()) return payload;
  if (!is_done_) waiter.wake();
  return std::nullopt;
}

std::string ReplicaDump::next_payload() {
  if (!note_payloads_.empty()) {
    std::string payload = std::move(note_payloads_.front());
    note_payloads_.pop_front();
    return payload;
  }
  if (large_values_.empty() && !sources_.empty()) {
    std::string payload = next_keys();
    if (!payload.empty() || large_values_.empty()) return payload;
  }
  return large_values_.empty() ? next_piece() : next_of_large();
}

std::string ReplicaDump::next_of_large() {
  Large& large = large_values_.front();
  const Value value = large.content.value();
  std::string payload(1, kPayloadFormat);
  EffectWriter effects(payload);
  effects.tenant(large.tenant, large.layout);
  if (large.offset < value.size_bytes()) {
    const uint64_t size_bytes =
        next_slice_bytes(value.size_bytes() - large.offset, kDumpPayloadBytes);
    effects.begin_slice(large.id, large.total_bytes, large.offset, size_bytes);
    payload.reserve(payload.size() + size_bytes);
    value.read(large.offset, size_bytes, [&](std::string_view bytes) { payload.append(bytes); });
    large.offset += size_bytes;
    if (large.key || large.offset < value.size_bytes()) return payload;
  } else {
    std::string parts;
    Part{.staged_id = large.id}.write(parts);
    effects.version(large.key->version, 0);
    effects.compose(large.key->key, large.key->deadline_ms, 0, parts);
    effects.unstage(large.id);
  }
  large_values_.pop_front();
  return payload;
}

std::string ReplicaDump::next_keys() {
  std::string payload;
  EffectWriter effects(payload);
  const Holding* chosen = nullptr;
  uint64_t version = 0;
  size_t key_count = 0;
  for (int step = 0; step < kMaxDumpSteps && !sources_.empty(); ++step) {
    Holding& holding = behind_.empty() ? *sources_.begin()->first : *behind_.front();
    std::optional<KeyDump> key = next_key(holding);
    if (!key) continue;
    const Value value = key->content.value();
    const uint64_t size_bytes = value.size_bytes();
    if (size_bytes > kChunkBytes) {
      Snapshot content = std::move(key->content);
      large_values_.push_back({holding.account.tenant_name, holding.layout, kDumpStagedId,
                               size_bytes, std::move(content), std::move(key)});
      break;
    }
    if (payload.empty()) payload.push_back(kPayloadFormat);
    if (std::exchange(chosen, &holding) != &holding)
      effects.tenant(holding.account.tenant_name, holding.layout);
    effects.version(key->version, std::exchange(version, key->version));
    std::string bytes(size_bytes, '\0');
    value.copy_to(bytes.data(), 0, size_bytes);
    effects.put(key->key, key->deadline_ms, bytes);
    if (++key_count == kMaxPayloadWrites || payload.size() >= kDumpPayloadBytes) break;
  }
  return payload;
}

std::optional<KeyDump> ReplicaDump::next_key(Holding& holding) {
  Source& source = open(holding);
  KeyspaceSnapshot& snapshot = *source.snapshot;
  std::optional<KeyspaceSnapshot::Image> image = snapshot.take();
  if (source.kept_bytes > 0) {
    const uint64_t kept_bytes = snapshot.kept_bytes();
    kept_bytes_ += kept_bytes - std::exchange(source.kept_bytes, kept_bytes);
    if (kept_bytes == 0) behind_.pop_front();
  }
  if (image && image->damage) throw Refusal(Refusal::Cause::kInputOutput, *image->damage);
  if (image) return std::move(image->dump);
  if (!snapshot.is_scanned()) {
    transaction_.run_unattended(KeyLog::kBatch, [&] { snapshot.scan(transaction_); });
  } else {
    sources_.erase(&holding);
  }
  return std::nullopt;
}

std::string ReplicaDump::next_piece() {
  const std::string_view piece =
      std::string_view(unfinished_.bytes).substr(unfinished_offset_, kDumpPayloadBytes);
  std::string payload(1, kPayloadFormat);
  EffectWriter(payload).piece(unfinished_.total_bytes, unfinished_offset_, piece);
  unfinished_offset_ += piece.size();
  return payload;
}

ReplicaDump::Source& ReplicaDump::open(Holding& holding) {
  Source& source = sources_.at(&holding);
  if (source.snapshot) return source;
  transaction_.run_unattended(KeyLog::kBatch, [&] {
    // A key that has expired stays until its owner deletes it.
    transaction_.follow_log(0);
    source.snapshot = std::make_unique<KeyspaceSnapshot>(transaction_, holding.keyspace,
                                                         kMaxSnapshotBytes, holding.shards);
  });
  return source;
}

bool ReplicaDump::admit(std::span<Holding* const> changed, Waiter& waiter) {
  bool keeps_more = false;
  for (Holding* holding : changed) {
    if (!sources_.contains(holding)) continue;
    keeps_more = true;
    Source& source = open(*holding);
    const uint64_t kept_bytes = source.snapshot->kept_bytes();
    if (kept_bytes <= source.kept_bytes) continue;
    if (source.kept_bytes == 0) behind_.push_back(holding);
    kept_bytes_ += kept_bytes - std::exchange(source.kept_bytes, kept_bytes);
  }
  if (!keeps_more || !is_far_behind()) return true;
  const int64_t now_ns = monotonic_ns();
  if (waited_since_ns_ == 0) waited_since_ns_ = now_ns;
  if (now_ns - waited_since_ns_ >= kMaxApplierWaitNs) {
    fail("it was not read while the keys changed");
    return true;
  }
  applier_ = waiter.weak_from_this();
  host_.wake_at(waited_since_ns_ + kMaxApplierWaitNs, waiter);
  return false;
}

bool ReplicaDump::is_far_behind() const {
  const auto pool_bytes = static_cast<uint64_t>(host_.store.accounts.capacity_bytes());
  return kept_bytes_ > std::min(kMaxLagBytes, pool_bytes / kLagPoolDivisor);
}

void ReplicaDump::fail(const std::string& cause) {
  if (is_done_ || failure_) return;
  failure_.emplace(
      Refusal::Cause::kTryAgain,
      "the dump of partition " + std::to_string(holdings_->partition) + " was given up: " + cause);
  sources_.clear();
  behind_.clear();
  large_values_.clear();
  kept_bytes_ = 0;
  wake_applier();
}

void ReplicaDump::wake_applier() {
  if (const WaiterRef waiter = std::exchange(applier_, {}).lock()) waiter->wake();
}

}  // namespace nearstore::shared::replication
