#include "shared/replica/notes.h"

#include <charconv>

#include "store/metadata/own_keys.h"
#include "store/transaction/key_scan.h"

namespace nearstore::shared::replication {
namespace {

constexpr uint64_t kNotesFormat = 2;
constexpr size_t kDeletesPerStep = 256;
constexpr std::string_view kFactNote = "fact/";
constexpr std::string_view kChannelNote = "channel/";
constexpr std::string_view kSliceNote = "slice/";

std::string prefix_of(uint32_t partition) {
  return std::string(kNotePrefix) + std::to_string(partition) + '/';
}

std::string fact_key(std::string prefix, std::string_view tenant, std::string_view name) {
  return prefix.append(kFactNote).append(name).append("/").append(tenant);
}

bool take_prefix(std::string_view& text, std::string_view prefix) {
  if (!text.starts_with(prefix)) return false;
  text.remove_prefix(prefix.size());
  return true;
}

}  // namespace

std::vector<std::string> list_notes(Store& store, std::string_view prefix) {
  const ScanRequest request{
      .max_matches = UINT64_MAX,
      .max_examined = UINT64_MAX,
      .matches = [&](std::string_view key) { return key.starts_with(prefix); },
  };
  std::vector<std::string> keys;
  Transaction transaction(store);
  transaction.run_unattended(
      KeyLog::kBatch, [&] { keys = scan_keys(transaction, own_keyspace(store), request).keys; });
  return keys;
}

Notes::Notes(Store& store, uint32_t partition, uint32_t partitions)
    : store_(store),
      partitions_(partitions),
      prefix_(prefix_of(partition)),
      position_key_(prefix_ + "position") {
  std::vector<std::string> keys = list_notes(store, prefix_);
  Transaction transaction(store);
  try {
    transaction.run_unattended(KeyLog::kBatch, [&] { load(transaction, keys); });
  } catch (const Refusal& refusal) {
    if (refusal.cause() != Refusal::Cause::kInputOutput) throw;
    position_.clear();
  }
  if (!position_.empty()) return;
  drop_memory();
  forgotten_ = std::move(keys);
  if (!forgotten_.empty()) forgotten_.push_back(position_key_);
}

void Notes::load(Transaction& transaction, const std::vector<std::string>& keys) {
  drop_memory();
  for (const std::string& key : keys) {
    const Value value = transaction.stored_value_of(*transaction.find(own_keyspace(store_), key));
    std::string_view name = std::string_view(key).substr(prefix_.size());
    if (key == position_key_) {
      load_position(value.tail);
    } else if (take_prefix(name, kFactNote)) {
      const size_t slash = name.find('/');
      facts_[std::string(name.substr(slash + 1))].emplace(name.substr(0, slash), value.tail);
    } else if (take_prefix(name, kChannelNote) && name.size() == sizeof(ChannelId)) {
      channels_[from_bytes<ChannelId>(name)] = RetryEntry::decode(value.tail);
    } else if (take_prefix(name, kSliceNote) && name.ends_with("/0")) {
      uint64_t id = 0;
      std::from_chars(name.begin(), name.end(), id);
      load_slices(transaction, id);
    }
  }
}

void Notes::load_position(std::string_view bytes) {
  FieldReader fields(bytes);
  if (fields.number() > kNotesFormat) {
    throw Refusal(Refusal::Cause::kInvalidArgument, "the pool has replicas of a newer release");
  }
  if (fields.number() != partitions_) throw malformed("the number of partitions has changed");
  last_version_ = fields.number(kMaxSequence);
  position_ = fields.rest();
}

void Notes::load_slices(Transaction& transaction, uint64_t id) {
  Staged& staged = staged_[id];
  Keyspace& own = own_keyspace(store_);
  while (const auto entry = transaction.find(own, slice_key(id, staged.held.blobs.size()))) {
    const Value value = transaction.stored_value_of(*entry);
    if (value.blobs.size() != 1) throw malformed("a staged value has lost a slice");
    FieldReader fields(value.tail);
    staged.total_bytes = fields.number(kMaxSharedValueBytes);
    staged.tenant = fields.rest();
    staged.held.blobs.push_back(value.blobs.front());
  }
}

std::optional<std::string> Notes::read_fact(Store& store, uint32_t partition,
                                            std::string_view tenant, std::string_view name) {
  const std::string key = fact_key(prefix_of(partition), tenant, name);
  const HashedKey hashed = own_keyspace(store).hash(key);
  const std::lock_guard lock(hashed.shard->lock);
  const std::optional<Record> record = Keyspace::look_up(hashed, store.pool.segments).record;
  if (!record || !record->is_put()) return std::nullopt;
  return std::string(record->value());
}

std::string Notes::key_of(const ChannelId& channel) const {
  return std::string(prefix_).append(kChannelNote).append(bytes_of(channel));
}

std::string Notes::slice_key(uint64_t id, size_t index) const {
  return std::string(prefix_).append(kSliceNote) + std::to_string(id) + '/' + std::to_string(index);
}

void Notes::write(Transaction& transaction, const NoteChanges& changes) const {
  Keyspace& own = own_keyspace(store_);
  const auto remove = [&](std::string key) {
    transaction.remove(own, transaction.keep(std::move(key)));
  };
  const auto put = [&](std::string key, std::string bytes, std::vector<BlobRef> blobs = {}) {
    transaction.put(own, transaction.keep(std::move(key)),
                    {std::move(blobs), transaction.keep(std::move(bytes))}, 0);
  };
  const auto slice_count = [&](uint64_t id) {
    return staged_.contains(id) ? staged_.at(id).held.blobs.size() : 0;
  };
  for (const std::string& key : forgotten_)
    transaction.remove(own, key);
  for (const auto& [tenant, facts] : changes.facts) {
    for (const auto& [name, value] : facts)
      value ? put(fact_key(prefix_, tenant, name), *value)
            : remove(fact_key(prefix_, tenant, name));
  }
  for (const auto& [channel, entry] : changes.channels)
    entry.is_empty() ? remove(key_of(channel)) : put(key_of(channel), entry.encode());
  for (const uint64_t id : changes.unstaged) {
    for (size_t index = 0; index < slice_count(id); ++index)
      remove(slice_key(id, index));
  }
  if (const auto& slice = changes.slice) {
    std::string bytes;
    FieldWriter(bytes).number(slice->total_bytes).raw(slice->tenant);
    put(slice_key(slice->id, slice_count(slice->id)), std::move(bytes), {slice->blob});
  }
  std::string bytes;
  FieldWriter fields(bytes);
  fields.number(kNotesFormat)
      .number(partitions_)
      .number(changes.last_version)
      .raw(changes.position);
  put(position_key_, std::move(bytes));
}

void Notes::adopt(NoteChanges& changes) {
  forgotten_.clear();
  position_ = changes.position;
  last_version_ = changes.last_version;
  for (const auto& [tenant, facts] : changes.facts)
    change_facts(facts_[std::string(tenant)], facts);
  for (auto& [channel, entry] : changes.channels) {
    if (entry.is_empty()) {
      channels_.erase(channel);
    } else {
      channels_[channel] = std::move(entry);
    }
  }
  for (const uint64_t id : changes.unstaged)
    staged_.erase(id);
  if (const auto& slice = changes.slice) {
    Staged& staged = staged_[slice->id];
    staged.tenant = slice->tenant;
    staged.total_bytes = slice->total_bytes;
    staged.held.blobs.push_back(slice->blob);
  }
}

void Notes::forget_staged(uint64_t id) {
  const auto staged = staged_.extract(id);
  for (size_t index = 0; staged && index < staged.mapped().held.blobs.size(); ++index)
    forgotten_.push_back(slice_key(id, index));
}

void Notes::forget_all_staged() {
  while (!staged_.empty())
    forget_staged(staged_.begin()->first);
}

void Notes::forget_all() {
  forget_all_staged();
  for (const auto& [tenant, facts] : facts_) {
    for (const auto& [name, value] : facts)
      forgotten_.push_back(fact_key(prefix_, tenant, name));
  }
  for (const auto& [channel, entry] : channels_)
    forgotten_.push_back(key_of(channel));
  forgotten_.push_back(position_key_);
  drop_memory();
}

void Notes::drop_memory() {
  position_.clear();
  last_version_ = 0;
  facts_.clear();
  channels_.clear();
  staged_.clear();
}

bool Notes::delete_forgotten(Transaction& transaction, Waiter& waiter) {
  const size_t count = std::min(kDeletesPerStep, forgotten_.size());
  DurabilityMarks marks;
  const bool is_done = transaction.run({KeyLog::kBatch, marks, waiter}, [&] {
    for (const std::string& key : std::span(forgotten_).last(count))
      transaction.remove(own_keyspace(store_), key);
  });
  if (is_done) forgotten_.resize(forgotten_.size() - count);
  return is_done;
}

}  // namespace nearstore::shared::replication
