#include "shared/replica/draft.h"

#include "shared/replica/effects.h"
#include "store/format/manifest.h"

namespace nearstore::shared::replication {
namespace {

// Such a value is logged whole even if most of it was there, which spares followers a look-up.
constexpr uint64_t kMaxRepeatedBytes = 128;
// Other tenants' commits wait behind a transaction's pieces, and each replica has those in memory.
constexpr uint64_t kMaxTransactionBytes = 32 * kMiB;
constexpr size_t kMaxRetainedEffectBytes = 16 * kKiB;
constexpr size_t kMaxRetainedDraftWrites = 256;

// With the value's tail in the record, also if this node has it on a tier.
int64_t record_bytes_of(const Write& write) {
  const Value& value = write.value;
  uint64_t size_bytes = value.cold ? std::min(value.size_bytes(), kChunkBytes) : value.tail.size();
  if (!value.blobs.empty())
    size_bytes += sizeof(uint64_t) + value.blobs.size() * sizeof(Manifest::Part);
  return record_bytes(write.key.bytes.size() + sizeof(uint64_t), size_bytes);
}

int64_t counted_bytes_of(const Write& write) {
  return shared_bytes_of(write.key.bytes.size(), write.value.size_bytes());
}

// Calls `visit(blob, offset)` for each blob that has bytes which the key did not have before.
template <typename Visit>
void visit_new_blobs(const Write& write, Visit visit) {
  uint64_t start = 0;
  for (const BlobRef& blob : write.value.blobs) {
    const uint64_t offset = write.inherited_bytes - std::min(write.inherited_bytes, start);
    if (offset < blob->size_bytes()) visit(blob, offset);
    start += blob->size_bytes();
  }
}

bool is_staged(const Blob& blob, uint64_t offset) {
  return offset == 0 && blob.size_bytes() > kChunkBytes;
}

std::string_view new_tail_of(const Write& write) {
  const std::string_view tail = write.value.tail;
  const uint64_t new_bytes = write.value.size_bytes() - write.inherited_bytes;
  return tail.substr(tail.size() - std::min(tail.size(), new_bytes));
}

std::string parts_of(const Write& write, const std::function<uint64_t(const Blob&)>& id_of) {
  std::string parts;
  const auto add_bytes = [&](std::string_view bytes) { Part{.bytes = bytes}.write(parts); };
  visit_new_blobs(write, [&](const BlobRef& blob, uint64_t offset) {
    if (is_staged(*blob, offset)) return Part{.staged_id = id_of(*blob)}.write(parts);
    for (; offset < blob->size_bytes(); offset += kChunkBytes - offset % kChunkBytes)
      blob->read_chunk(offset, add_bytes);
  });
  if (!new_tail_of(write).empty()) add_bytes(new_tail_of(write));
  return parts;
}

bool is_plain(const Write& write) {
  return write.value.blobs.empty() && !write.value.cold &&
         write.inherited_bytes <= kMaxRepeatedBytes;
}

}  // namespace

void Draft::weigh(const WriteSet& changes, const Target& target, const Store& store,
                  uint64_t version) {
  flushes = !changes.flushed().empty();
  if (flushes) growth = {-target.holding.use().keys, -target.holding.use().bytes};
  for (const Write& write : changes.writes()) {
    using Found = PendingWrites::Found;
    const Found old = flushes ? Found{} : target.pending.look_up(write.key, store.pool.segments);
    seen_ticket = std::max(seen_ticket, old.ticket);
    if (write.is_delete && !old.has_value()) continue;
    kept_.push_back(&write);
    logged_bytes_ += write.key.bytes.size();
    int64_t old_record_bytes = 0;
    if (old.has_value()) {
      if (version != 0 && old.version() >= version) throw LockSet::Conflict();
      --growth.keys;
      growth.bytes -= old.record ? shared_bytes_of(*old.record) : counted_bytes_of(*old.write);
      old_record_bytes = old.record ? old.record->size_bytes() : record_bytes_of(*old.write);
    }
    if (write.is_delete) {
      pool_growth_bytes -= old_record_bytes;
      record_bytes += nearstore::record_bytes(write.key.bytes.size(), 0);
    } else {
      weigh_put(write, old_record_bytes);
    }
  }
  if (logged_bytes_ > kMaxTransactionBytes) {
    throw Refusal(Refusal::Cause::kInvalidArgument, "a shared transaction writes at most " +
                                                        format_bytes(kMaxTransactionBytes) +
                                                        " of keys and values of up to 64 KiB");
  }
}

void Draft::weigh_put(const Write& write, int64_t old_record_bytes) {
  const Value& value = write.value;
  if (value.size_bytes() > kMaxSharedValueBytes) throw Refusal::shared_value_too_large();
  if (value.cold && write.inherited_bytes != value.size_bytes()) {
    throw std::logic_error("a value on a tier can only stay with its key");
  }
  has_puts = true;
  ++growth.keys;
  growth.bytes += counted_bytes_of(write);
  const int64_t size_bytes = record_bytes_of(write);
  record_bytes += size_bytes;
  if (!value.cold) pool_growth_bytes += size_bytes - old_record_bytes;
  visit_new_blobs(write, [&](const BlobRef& blob, uint64_t offset) {
    if (is_staged(*blob, offset)) return large_blobs.push_back(blob);
    record_bytes += blob_bytes(blob->size_bytes());
    logged_bytes_ += blob->size_bytes() - offset;
  });
  logged_bytes_ += new_tail_of(write).size();
}

void Draft::encode(Store& store, uint64_t version,
                   const std::function<uint64_t(const Blob&)>& id_of) {
  EffectWriter writer(effects);
  if (flushes) writer.flush();
  std::vector<BlobRef> all_blobs;
  for (const Write* write : kept_) {
    added.push_back(writes.emplace_back(PendingWrite::copy_of(*write)).get());
    writes.back()->write.kept_version = version;
    all_blobs.insert(all_blobs.end(), write->value.blobs.begin(), write->value.blobs.end());
    if (write->is_delete) {
      writer.remove(write->key.bytes);
    } else if (is_plain(*write)) {
      writer.put(write->key.bytes, write->deadline_ms, write->value.tail);
    } else {
      writer.compose(write->key.bytes, write->deadline_ms, write->inherited_bytes,
                     parts_of(*write, id_of));
    }
  }
  if (!all_blobs.empty()) blobs = std::make_shared<HeldBlobs>(store.blobs, std::move(all_blobs));
}

void Draft::publish(PendingWrites& pending, Ticket ticket, const SegmentTable& segments) {
  if (flushes) {
    const auto had_value = [&](const HashedKey& key) {
      try {
        return pending.look_up(key, segments).has_value();
      } catch (const Refusal&) {
        return true;
      }
    };
    for (Shard& shard : pending.keyspace().shards_in(pending.shards()))
      KeyObserver::notify_if(shard, had_value);
    pending.flush(ticket);
  }
  for (PendingWrite* each : added) {
    each->ticket = ticket;
    pending.add(*each);
    KeyObserver::notify(each->write.key);
  }
}

void Draft::clear() {
  if (effects.capacity() > kMaxRetainedEffectBytes || kept_.capacity() > kMaxRetainedDraftWrites) {
    std::exchange(*this, {});
    return;
  }
  flushes = false;
  has_puts = false;
  growth = {};
  pool_growth_bytes = 0;
  record_bytes = 0;
  seen_ticket = 0;
  large_blobs.clear();
  effects.clear();
  writes.clear();
  added.clear();
  blobs = nullptr;
  kept_.clear();
  logged_bytes_ = 0;
}

}  // namespace nearstore::shared::replication
