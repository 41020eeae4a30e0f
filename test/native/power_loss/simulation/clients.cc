#include "power_loss/simulation/clients.h"

#include "power_loss/simulation/audit.h"
#include "shared/forget_replicas.h"
#include "store/metadata/own_keys.h"
#include "store/transaction/key_scan.h"
#include "system/crc32c.h"
#include "types/string.h"

namespace nearstore::power_loss {

Clients::Clients(Scene& scene)
    : scene_(scene),
      model_(scene.model),
      dice_(scene.dice),
      shape_(scene.machine.shape),
      acknowledges_one_in_(dice_.pick<uint64_t>({2, 4, 10})) {
  while (noise_.size() < 4 * shape_.max_value_bytes)
    noise_ += bytes_of(dice_.roll());
}

void Clients::transact(const std::function<void()>& meanwhile) {
  const size_t added = dice_.below(4 * kAddedSpaces.size());
  model_.begin();
  const bool is_added = added < kAddedSpaces.size() && model_.read(kFirstNameKey + added);
  model_.recent.pop_back();
  const Space& space = is_added ? kAddedSpaces[added] : kDefaultSpace;
  std::vector<Action> actions = prepare(space, fake_time_ms);
  meanwhile();

  model_.begin();
  for (Action& action : actions)
    predict(space, action, 0);
  name_activity(actions);
  const DurabilityMarks marks =
      scene_.node->run(static_cast<KeyLog>(dice_.below(2)), [&](Transaction& transaction) {
        for (const Action& action : actions)
          perform(transaction, space, action);
      });
  note_commit();
  if (!dice_.one_in(acknowledges_one_in_)) return;
  scene_.activity = "in an acknowledgement";
  scene_.node->acknowledge(marks);
  if (shape_.durability == Durability::kPower) {
    model_.recent.back().stage = Model::Stage::kAcknowledged;
  }
}

// As a replica does: with the log's clock and version, and with no wait for durability.
void Clients::apply_shared_change() {
  const int64_t clock_ms = ++model_.log_clock_ms;
  std::vector<Action> actions = prepare(kReplicaSpace, clock_ms);
  model_.begin();
  for (Action& action : actions)
    predict(kReplicaSpace, action, clock_ms);
  model_.read(kPositionKey);
  model_.write(kPositionKey, Stored::of(bytes_of(clock_ms)));

  scene_.activity = "in applying the shared log";
  scene_.node->run(KeyLog::kBatch, [&](Transaction& transaction) {
    transaction.follow_log(clock_ms, clock_ms);
    for (const Action& action : actions)
      perform(transaction, kReplicaSpace, action);
    transaction.put(own_keyspace(transaction.store()), transaction.keep(name_of(kPositionKey)),
                    {{}, bytes_of(clock_ms)}, 0);
  });
  note_commit();
}

void Clients::add_tenant() {
  model_.begin();
  const size_t added = model_.read(kFirstNameKey) ? 1 : 0;
  if (model_.read(kFirstNameKey + added)) return;
  const uint32_t id = kAddedSpaces[added].tenant_id;
  model_.write(kFirstNameKey + added, Stored::of(bytes_of(id)));
  scene_.activity = "in adding a tenant";
  Store& store = scene_.node->store;
  insist([&] { store.accounts.of(add_tenant_name(store, std::to_string(id))); });
  note_commit();
  model_.recent.back().stage = Model::Stage::kAcknowledged;
}

// Three steps, of which a crash may keep none without the one before.
void Clients::change_cluster() {
  const HashSeed id = {dice_.roll(), dice_.roll()};
  model_.begin();
  model_.write(kPositionKey, std::nullopt);
  model_.begin();
  model_.read(kPositionKey);
  for (KeyId key = kReplicaSpace.first; key < kReplicaSpace.end; ++key)
    model_.write(key, std::nullopt);
  model_.begin();
  model_.read(kReplicaSpace.first);
  model_.write(kClusterKey, digest_cluster(id));
  scene_.activity = "in a change of cluster";
  insist([&] { switch_cluster(scene_.node->store, id); });
  model_.recent.back().stage = Model::Stage::kAcknowledged;
}

std::string_view Clients::any_bytes(uint64_t min_bytes, uint64_t max_bytes) {
  const uint64_t size_bytes = min_bytes + dice_.below(max_bytes - min_bytes + 1);
  return std::string_view(noise_).substr(dice_.below(noise_.size() - size_bytes), size_bytes);
}

// Hot keys make transactions meet. Cold ones keep old segments, and their stale puts, around.
Clients::Action Clients::any_action(const Space& space, int64_t now_ms) {
  const KeyId key = space.first + dice_.below(dice_.one_in(2) ? 3 : space.end - space.first);
  const uint64_t kind = dice_.below(100);
  if (kind < 20) return {Verb::kRemove, key};
  if (kind < 32) return {Verb::kRead, key};
  if (kind < 36) return {kind < 34 ? Verb::kCount : Verb::kList, key};
  if (kind < 46) return {Verb::kAppend, key, any_bytes(1, shape_.max_value_bytes / 4)};
  const auto deadline_ms = static_cast<int64_t>(dice_.one_in(4) ? now_ms + 1 + dice_.below(4) : 0);
  if (kind < 72) return {Verb::kPut, key, any_bytes(0, 100), deadline_ms};
  if (kind < 95) return {Verb::kPut, key, any_bytes(1, shape_.max_value_bytes), deadline_ms};
  const uint64_t max_bytes = std::min(kChunkBytes, shape_.max_value_bytes);
  return {Verb::kPutAsBlob, key, any_bytes(1, max_bytes), deadline_ms};
}

std::vector<Clients::Action> Clients::prepare(const Space& space, int64_t now_ms) {
  std::vector<Action> actions;
  if (dice_.one_in(50)) actions.push_back({Verb::kFlush, space.first});
  const uint64_t large_bytes = std::min(kChunkBytes, shape_.max_value_bytes);
  const uint64_t large_count = dice_.one_in(16) ? 4 + dice_.below(5) : 0;
  for (KeyId key = space.first; key < std::min(space.end, space.first + large_count); ++key)
    actions.push_back({Verb::kPut, key, {}, 0, {{}, any_bytes(large_bytes * 7 / 8, large_bytes)}});
  for (Action& action : actions)
    action.bytes = action.value.tail;
  for (uint64_t left = dice_.pick<uint64_t>({1, 1, 2, 3}); left > 0; --left) {
    Action& action = actions.emplace_back(any_action(space, now_ms));
    const bool is_uploaded = action.verb == Verb::kPut && !action.bytes.empty() && dice_.one_in(4);
    action.value = is_uploaded || action.bytes.size() > kChunkBytes ? upload(space, action.bytes)
                                                                    : Value{{}, action.bytes};
  }
  // A delete that a later write replaces never looks at its key, as a command would have.
  for (auto each = actions.begin(); each != actions.end(); ++each) {
    const bool is_replaced = std::any_of(each + 1, actions.end(), [&](const Action& later) {
      return later.key == each->key && later.verb != Verb::kRemove;
    });
    if (each->verb == Verb::kRemove && is_replaced) each->verb = Verb::kRead;
  }
  return actions;
}

// A blob may be shorter than a chunk, so small segments too get values that have a manifest.
Value Clients::upload(const Space& space, std::string_view bytes) {
  scene_.activity = bytes.size() > kChunkBytes ? "in an upload of several chunks" : "in an upload";
  return scene_.node->upload_blob(space.in(scene_.node->store.accounts).account, bytes);
}

void Clients::predict(const Space& space, Action& action, uint64_t version) {
  const KeyId key = action.key;
  if (action.verb == Verb::kPut || action.verb == Verb::kPutAsBlob) {
    return model_.write(key, Stored::of(action.bytes, action.deadline_ms, version));
  }
  if (action.verb >= Verb::kCount) {
    for (KeyId each = space.first; each < space.end; ++each) {
      if (action.verb == Verb::kFlush) model_.write(each, std::nullopt);
      model_.read(each);
    }
    return;
  }
  const bool is_own_write = model_.recent.back().writes.contains(key);
  action.expected = model_.read(key);
  if (action.verb == Verb::kRemove) {
    // To put a key and delete it again may come to no record at all.
    if (is_own_write) action.verb = Verb::kRead;
    if (!is_own_write && action.expected) model_.write(key, std::nullopt);
    return;
  }
  const Stored old = action.expected.value_or(Stored{});
  const uint64_t size_bytes = old.size_bytes + action.bytes.size();
  if (size_bytes > shape_.max_value_bytes) action.verb = Verb::kRead;
  if (action.verb == Verb::kRead) return;
  model_.write(key, Stored{size_bytes, crc32c(action.bytes, old.crc), old.deadline_ms, version});
}

void Clients::perform(Transaction& transaction, const Space& space, const Action& action) const {
  Keyspace& keyspace = space.in(scene_.node->store.accounts);
  const std::string& key = name_of(action.key);
  switch (action.verb) {
    case Verb::kPut:
      return transaction.put(keyspace, key, action.value, action.deadline_ms);
    case Verb::kPutAsBlob:
      return transaction.put(keyspace, key,
                             {{transaction.store_blob(keyspace.account, action.bytes)}},
                             action.deadline_ms);
    case Verb::kRemove:
      return transaction.remove(keyspace, key);
    case Verb::kFlush:
      return transaction.flush(keyspace);
    case Verb::kAppend:
      append(transaction, keyspace, key, action.value);
      return;
    case Verb::kCount:
      transaction.count(keyspace);
      return;
    case Verb::kList:
      scan_keys(transaction, keyspace,
                {.max_matches = 1, .max_examined = 1, .matches = [](auto) { return true; }});
      return;
    case Verb::kRead:
      break;
  }
  const std::optional<Entry> entry = transaction.find(keyspace, key);
  const Stored seen = entry ? digest(*entry, transaction.stored_value_of(*entry)) : Stored{};
  if (entry.has_value() != action.expected.has_value() ||
      seen.crc != action.expected.value_or(Stored{}).crc) {
    // No Violation, since the transaction must catch this if a value only stood in.
    throw std::logic_error("a read of " + key + " gave something other than its last write");
  }
}

void Clients::name_activity(const std::vector<Action>& actions) {
  const auto has = [&](Verb verb) { return std::ranges::count(actions, verb, &Action::verb) > 0; };
  uint64_t size_bytes = 0;
  for (const Action& action : actions)
    size_bytes += action.verb == Verb::kPut ? action.value.tail.size() : 0;
  scene_.activity = model_.recent.back().writes.size() > 1 ? "in a group" : "in a write";
  if (has(Verb::kAppend)) scene_.activity = "in an append";
  if (has(Verb::kFlush)) scene_.activity = "in a flush";
  if (size_bytes > shape_.segment_bytes) scene_.activity = "in a group larger than a segment";
}

void Clients::note_commit() {
  Model::Event& event = model_.recent.back();
  event.stage = Model::Stage::kCommitted;
  Store& store = scene_.node->store;
  uint64_t highest_version = model_.highest_version;
  for (auto& [key, state] : event.writes) {
    if (!state || state->version != 0) continue;
    const Space& space =
        *std::ranges::find_if(kSpaces, [key = key](const Space& each) { return each.holds(key); });
    const HashedKey hashed = space.in(store.accounts).hash(name_of(key));
    const std::optional<Record> record = Keyspace::look_up(hashed, store.pool.segments).record;
    if (!record) throw Violation{"a write of " + name_of(key) + " left no record"};
    state->version = record->version();
    model_.check_unused(state->version);
    highest_version = std::max(highest_version, state->version);
  }
  model_.highest_version = highest_version;
}

void Clients::insist(const std::function<void()>& write) {
  for (;;) {
    try {
      return write();
    } catch (const Refusal& refusal) {
      if (refusal.cause() != Refusal::Cause::kTryAgain) throw;
      scene_.node->collector.step();
    }
  }
}

}  // namespace nearstore::power_loss
