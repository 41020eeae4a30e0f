#include "shared/replica/applier.h"

#include "types/string.h"

namespace nearstore::shared::replication {
namespace {

// Finds the pending writes of a flight, in rising order of their places in it.
class FlightWrites {
 public:
  explicit FlightWrites(const Flight& flight) : rest_(flight.batches) {}

  const Write& at(size_t index) {
    while (index - passed_ >= rest_.front().writes.size()) {
      passed_ += rest_.front().writes.size();
      rest_ = rest_.subspan(1);
    }
    return rest_.front().writes[index - passed_]->write;
  }

 private:
  std::span<const Batch> rest_;
  size_t passed_ = 0;
};

}  // namespace

Holding& Applier::Context::tenant() const {
  if (holding == nullptr) throw malformed("an effect has no tenant");
  return *holding;
}

void Applier::plan(std::string_view payload, std::string_view position) {
  keys_.clear();
  if (keys_.capacity() > 2 * kMaxPayloadWrites) keys_.shrink_to_fit();
  changed_.clear();
  changes_ = {.position = position, .last_version = notes_.last_version()};
  Context context;
  EffectReader reader(payload);
  for (Effect effect{}; reader.next(effect);)
    plan_effect(effect, context);
}

void Applier::plan_effect(const Effect& effect, Context& context) {
  switch (effect.kind) {
    case EffectKind::kTenant:
      context.holding = holdings_.find(effect.name, effect.layout);
      if (context.holding != nullptr) return;
      context.holding = &holdings_.of(host_.open_account(effect.name), effect.layout);
      return;
    case EffectKind::kVersion:
    case EffectKind::kNextVersion:
      context.version = effect.kind == EffectKind::kVersion ? effect.number : context.version + 1;
      if (context.version > kMaxSequence) throw malformed("a version is too high");
      changes_.last_version = std::max(changes_.last_version, context.version);
      return;
    case EffectKind::kChannel:
      context.channel = &entry_of(effect.channel);
      context.channel->used_ms = effect.time_ms;
      return;
    case EffectKind::kReply:
      if (context.channel == nullptr || effect.number <= context.channel->highest_request()) {
        throw malformed("a reply is out of its channel's order");
      }
      context.channel->add(effect.number, effect.acknowledged_through, effect.bytes);
      if (context.channel->size_bytes() > RetryEntry::kMaxBytes)
        throw malformed("a channel has too many replies");
      return;
    case EffectKind::kEndChannel:
      changes_.channels[effect.channel] = {};
      return;
    case EffectKind::kFact:
      changes_.facts[context.tenant().account.tenant_name][std::string(effect.name)] = effect.bytes;
      return;
    case EffectKind::kDeleteFact:
      changes_.facts[context.tenant().account.tenant_name][std::string(effect.name)].reset();
      return;
    case EffectKind::kSlice:
      return plan_slice(effect, context.tenant());
    case EffectKind::kUnstage:
      changes_.unstaged.insert(effect.number);
      return;
    case EffectKind::kPiece:
      throw malformed("a piece is not alone in its payload");
    case EffectKind::kPut:
    case EffectKind::kCompose:
    case EffectKind::kDelete:
    case EffectKind::kFlush:
      return plan_key(effect, context);
  }
}

void Applier::plan_key(const Effect& effect, const Context& context) {
  Holding& holding = context.tenant();
  if (effect.kind != EffectKind::kFlush && holding.shards != kAllShards) {
    const uint32_t bucket = bucket_of(effect.name);
    if (bucket < holding.shards.first || bucket >= holding.shards.second)
      throw malformed("a key belongs to another partition");
  }
  const bool is_put = effect.kind == EffectKind::kPut || effect.kind == EffectKind::kCompose;
  if (is_put && context.version == 0) throw malformed("a put has no version");
  if (changed_.empty() || changed_.back() != &holding) changed_.push_back(&holding);
  keys_.push_back({effect.kind, &holding, effect.name, effect.bytes, context.version,
                   is_put ? effect.time_ms : 0, effect.offset});
}

void Applier::plan_slice(const Effect& effect, const Holding& holding) {
  if (!keys_.empty() || !changes_.unstaged.empty())
    throw malformed("a slice is not alone in its payload");
  const std::string& tenant = holding.account.tenant_name;
  if (effect.offset == 0) {
    notes_.forget_staged(effect.number);
  } else {
    const auto found = notes_.staged().find(effect.number);
    if (found == notes_.staged().end()) throw malformed("a staged value has no start");
    const Staged& staged = found->second;
    if (staged.tenant != tenant || staged.total_bytes != effect.total_bytes)
      throw malformed("a slice belongs to another value");
    // The owner has all of it from the start, and so has whoever was built from its dump.
    const uint64_t held_bytes = staged.held.size_bytes();
    if (held_bytes == staged.total_bytes) return;
    if (effect.offset != held_bytes) throw malformed("a slice is out of order");
  }
  changes_.slice = {effect.number, tenant, effect.total_bytes};
  slice_bytes_ = effect.bytes;
}

RetryEntry& Applier::entry_of(const ChannelId& channel) {
  const auto [place, is_new] = changes_.channels.try_emplace(channel);
  if (is_new && notes_.channels().contains(channel)) place->second = notes_.channels().at(channel);
  return place->second;
}

bool Applier::commit(const Flight* flight, const std::function<void()>& land, Waiter& waiter) {
  if (changes_.slice && !store_slice(flight, waiter)) return false;
  DurabilityMarks marks;
  const bool is_done = transaction_.run({KeyLog::kBatch, marks, waiter, &fetches_}, [&] {
    if (flight != nullptr) transaction_.confirm_proposed(land);
    write_keys(flight);
    if (listener != nullptr) tell_listener();
    notes_.write(transaction_, changes_);
  });
  if (!is_done) return false;
  for (const KeyEffect& effect : keys_) {
    if (effect.deadline_ms != 0) effect.holding->note_deadline(effect.deadline_ms);
  }
  notes_.adopt(changes_);
  abandon();
  return true;
}

void Applier::abandon() {
  changes_ = {};
  slice_writer_.reset();
  fetches_.clear();
}

bool Applier::store_slice(const Flight* flight, Waiter& waiter) {
  if (flight != nullptr && !notes_.staged().contains(changes_.slice->id)) {
    changes_.slice->blob = flight->staged->first();
    return true;
  }
  Store& store = host_.store;
  if (!slice_writer_) {
    // In the log of the note that names it, which then need not wait for a sync.
    Account& account =
        store.accounts.replicas_of(host_.open_account(changes_.slice->tenant)).account;
    slice_writer_.emplace(store, account, store.logs.key_log(KeyLog::kBatch), slice_bytes_.size(),
                          BlobWriter::Purpose::kFollow);
  }
  const BlobRef& blob = slice_writer_->blob();
  while (blob->size_bytes() < slice_bytes_.size()) {
    if (!slice_writer_->append_or_await(slice_bytes_.substr(blob->size_bytes(), kChunkBytes),
                                        waiter))
      return false;
  }
  changes_.slice->blob = blob;
  return true;
}

void Applier::write_keys(const Flight* flight) {
  std::optional<FlightWrites> proposed;
  if (flight != nullptr) proposed.emplace(*flight);
  size_t index = 0;
  for (const KeyEffect& effect : keys_) {
    Keyspace& keyspace = effect.holding->keyspace;
    // At this time nothing has expired.
    transaction_.follow_log(0, effect.version);
    if (effect.kind == EffectKind::kFlush) {
      transaction_.flush(keyspace, effect.holding->shards);
      continue;
    }
    if (effect.kind == EffectKind::kDelete) {
      transaction_.remove(keyspace, effect.key);
    } else if (effect.kind == EffectKind::kPut) {
      transaction_.put(keyspace, effect.key, {{}, effect.bytes}, effect.deadline_ms);
    } else {
      // The owner has the blobs already, and no room is reserved for making them again.
      const bool is_at_hand = proposed && !effect.bytes.empty();
      Value value = is_at_hand ? proposed->at(index).value : compose(effect);
      transaction_.put(keyspace, effect.key, std::move(value), effect.deadline_ms);
    }
    ++index;
  }
}

Value Applier::compose(const KeyEffect& effect) {
  Keyspace& keyspace = effect.holding->keyspace;
  Value value;
  if (effect.inherited_bytes > 0) {
    const std::optional<Entry> entry = transaction_.find(keyspace, effect.key);
    if (!entry || transaction_.size_of(*entry) != effect.inherited_bytes)
      throw malformed("a key lacks the value that is built on");
    if (effect.bytes.empty()) return transaction_.stored_value_of(*entry);
    value = transaction_.resident_value_of(*entry);
    // The attempt comes to nothing, and is made again once the value is here.
    if (value.size_bytes() != effect.inherited_bytes)
      throw malformed("a value is still on its tier");
  }
  for (FieldReader parts(effect.bytes); !parts.rest().empty();) {
    const Part part = Part::read(parts);
    const Value suffix =
        part.staged_id ? staged_value(*part.staged_id, *effect.holding) : Value{{}, part.bytes};
    if (value.size_bytes() + suffix.size_bytes() > kMaxSharedValueBytes)
      throw malformed("a value is too large");
    value = concatenate(transaction_, keyspace.account, std::move(value), suffix);
  }
  return value;
}

Value Applier::staged_value(uint64_t id, const Holding& holding) const {
  const auto found = notes_.staged().find(id);
  if (found == notes_.staged().end() || found->second.tenant != holding.account.tenant_name ||
      found->second.held.size_bytes() != found->second.total_bytes) {
    throw malformed("a staged value is missing");
  }
  return found->second.held;
}

void Applier::tell_listener() const {
  for (const Flushed& flushed : transaction_.changes().flushed())
    listener->on_flush(*flushed.keyspace, 0);
  for (const Write& write : transaction_.changes().writes())
    listener->on_change(*write.keyspace, write.key, 0);
  for (const auto& [tenant, facts] : changes_.facts) {
    if (!facts.contains(kLayoutFact)) continue;
    for (const Keyspace& keyspace :
         host_.store.accounts.replicas_of(host_.open_account(tenant)).account.keyspaces)
      listener->on_flush(keyspace, 0);
  }
}

}  // namespace nearstore::shared::replication
