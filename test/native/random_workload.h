#pragma once

#include <random>

#include "history.h"
#include "stepped_store.h"
#include "store/edits.h"
#include "store/key_scan.h"
#include "system/crc32c.h"

namespace nearstore {

// Seeded transactions and upkeep of every kind, written down in a History.
class RandomWorkload {
 public:
  explicit RandomWorkload(uint64_t seed) : random_(seed) {
    fake_time_ms = 1;
    for (size_t at = 0; at < kMiB; at += sizeof(uint64_t))
      noise_ += bytes_of(random_());
  }

  uint64_t below(uint64_t bound) { return random_() % bound; }

  // A few transactions, of which only some are acknowledged before the next begins.
  void run_round(SteppedStore& store) {
    for (uint64_t left = 1 + below(6); left > 0; --left) {
      transact(store);
      keep_house(store);
    }
    store.commit([](Transaction& transaction) { transaction.mark_all_seen(); });
    const std::optional<Contents> contents = history.replay(~0U, fake_time_ms);
    if (!contents) throw std::logic_error("a read gave something other than the last write");
    history = {*contents, {}};
  }

  static Contents contents_of(SteppedStore& store) {
    Contents contents;
    ScanPage page;
    store.commit([&](Transaction& transaction) {
      const ScanRequest all{.max_matches = 1000,
                            .max_examined = 1'000'000,
                            .matches = [](std::string_view) { return true; }};
      page = scan_keys(transaction, store.keys, all);
    });
    for (const std::string& key : page.keys) {
      store.commit([&](Transaction& transaction) {
        contents[key] = read(transaction, store.keys, key).value();
      });
    }
    return contents;
  }

  History history;

 private:
  enum class Verb { kPut, kRemove, kRead, kAppend };
  struct Action {
    Verb verb;
    std::string key;
    std::string_view bytes;
    int64_t deadline_ms = 0;
    Value value;
  };

  static std::optional<Digest> read(Transaction& transaction, Keyspace& keys,
                                    std::string_view key) {
    const std::optional<Entry> entry = transaction.find(keys, key);
    if (!entry) return std::nullopt;
    const Value value = transaction.value_of(*entry);
    Digest digest{value.size_bytes(), 0, entry->deadline_ms};
    value.read(0, digest.size_bytes,
               [&](std::string_view bytes) { digest.crc = crc32c(bytes, digest.crc); });
    return digest;
  }

  // Hot keys make transactions meet. Cold ones keep old segments, and their stale puts, around.
  std::string any_key() { return std::to_string(below(2) == 0 ? below(5) : below(120)); }
  std::string_view any_bytes(uint64_t min_bytes, uint64_t max_bytes) {
    const uint64_t size_bytes = min_bytes + below(max_bytes - min_bytes + 1);
    return std::string_view(noise_).substr(below(noise_.size() - size_bytes), size_bytes);
  }

  Action any_action() {
    const uint64_t kind = below(100);
    if (kind < 20) return {Verb::kRemove, any_key()};
    if (kind < 30) return {Verb::kRead, any_key()};
    if (kind < 42) return {Verb::kAppend, any_key(), any_bytes(1, kChunkBytes * 5 / 4)};
    const int64_t deadline_ms = below(5) == 0 ? fake_time_ms + 1 + below(4) : 0;
    const uint64_t max_bytes = kind < 65 ? 200 : kind < 94 ? kChunkBytes : 6 * kChunkBytes;
    return {Verb::kPut, any_key(), any_bytes(0, max_bytes), deadline_ms};
  }

  std::vector<Action> any_actions() {
    std::vector<Action> actions;
    // More than a segment holds.
    for (int left = below(40) == 0 ? 36 : 0; left > 0; --left)
      actions.push_back({Verb::kPut, any_key(), any_bytes(kChunkBytes * 7 / 8, kChunkBytes)});
    for (uint64_t left = 1 + below(3); left > 0; --left)
      actions.push_back(any_action());
    return actions;
  }

  static void perform(const Action& action, Transaction& transaction, Keyspace& keys,
                      Event& event) {
    const std::string& key = action.key;
    if (action.verb == Verb::kPut) {
      transaction.put(keys, key, action.value, action.deadline_ms);
      event.writes[key] = {action.bytes.size(), crc32c(action.bytes), action.deadline_ms};
      return;
    }
    if (action.verb == Verb::kRemove) {
      transaction.remove(keys, key);
      event.writes[key] = std::nullopt;
      return;
    }
    const std::optional<Digest> seen = read(transaction, keys, key);
    if (!event.flushes && !event.writes.contains(key)) {
      event.reads[key] = seen;
    } else if (seen != event.writes[key]) {
      throw std::logic_error("a transaction does not see its own write");
    }
    if (action.verb == Verb::kRead) return;
    append(transaction, keys, key, action.value);
    const Digest old = seen.value_or(Digest{});
    event.writes[key] = {old.size_bytes + action.bytes.size(), crc32c(action.bytes, old.crc),
                         old.deadline_ms};
  }

  void transact(SteppedStore& store) {
    std::vector<Action> actions = any_actions();
    const bool flushes = below(400) == 0;
    const auto log = static_cast<KeyLog>(below(2));
    Event& event = history.recent.emplace_back();
    try {
      for (Action& action : actions)
        action.value = store.upload(action.bytes);
      const DurabilityMarks marks = store.run(log, [&](Transaction& transaction) {
        event = {.time_ms = fake_time_ms, .flushes = flushes};
        if (flushes) transaction.flush(store.keys);
        for (const Action& action : actions)
          perform(action, transaction, store.keys, event);
      });
      event.has_committed = true;
      if (below(2) == 0) return;
      store.acknowledge(marks);
      event.is_acknowledged = true;
    } catch (const Refusal& refusal) {
      int64_t wanted_bytes = store.store.accounts.used_bytes() + 2 * kChunkBytes;
      for (const Action& action : actions)
        wanted_bytes += record_bytes(action.key.size(), action.bytes.size());
      const bool is_full = wanted_bytes > store.store.accounts.capacity_bytes();
      if (refusal.cause() != Refusal::Cause::kOutOfSpace || !is_full) throw;
      store.store.pool.free_segments.set_exhausted(false);
      history.recent.pop_back();
    }
  }

  void keep_house(SteppedStore& store) {
    if (below(3) == 0) ++fake_time_ms;
    if (below(4) == 0) store.sweep_expired();
    if (below(6) == 0) store.collector.step();
    if (below(30) == 0) store.store.logs.checkpoint_all();
  }

  std::mt19937_64 random_;
  std::string noise_;
};

}  // namespace nearstore
