#pragma once

#include <functional>
#include <optional>
#include <string>

#include "store/blob_writer.h"
#include "store/collector.h"
#include "store/expiry_sweeper.h"
#include "store/recovery.h"

namespace nearstore {

class Flag final : public Waiter {
 public:
  void wake() override {
    is_raised_ = true;
    is_raised_.notify_one();
  }
  bool take() { return is_raised_.exchange(false); }
  void wait() {
    while (!take())
      is_raised_.wait(false);
  }

 private:
  std::atomic<bool> is_raised_ = false;
};

struct EagerPolicy final : GcPolicy {
  explicit EagerPolicy(uint64_t budget_bytes = 256 * kKiB) : slice_bytes(budget_bytes) {}

  bool is_engaged(const GcSpace& /*space*/) const override { return true; }
  GcDecision between_requests(int64_t /*quiet_ns*/, const GcSpace& /*space*/) override {
    return {.budget_bytes = slice_bytes};
  }

  uint64_t slice_bytes;
};

inline int64_t fake_time_ms = 1;
inline int64_t read_fake_time_ms() { return fake_time_ms; }

// A recovered store with no thread of its own. The caller does the housekeeper's work, so a test
// decides the order of everything.
class SteppedStore {
 public:
  using Body = std::function<void(Transaction&)>;

  explicit SteppedStore(Media& media, StoreOptions options = {.now_ms = read_fake_time_ms},
                        uint64_t gc_slice_bytes = 256 * kKiB)
      : store(media, std::move(options)),
        collector(store, std::make_unique<EagerPolicy>(gc_slice_bytes)) {
    // Without these threads, whoever waits for a log syncs it.
    store.logs.stop_group_commits();
    const std::vector<std::string> problems = recover(store, {});
    if (!problems.empty()) throw std::runtime_error(problems.front());
  }

  // Commits, but does not wait until that is durable.
  DurabilityMarks run(KeyLog log, const Body& body) {
    DurabilityMarks marks;
    int attempts = 0;
    const auto attempt = [&] {
      if (++attempts > 10'000) throw std::logic_error("a transaction starts over without end");
      body(transaction_);
    };
    while (!transaction_.run({log, marks, *woken_, &fetches_}, attempt))
      collect_until_woken();
    return marks;
  }
  void acknowledge(const DurabilityMarks& marks) {
    if (!store.logs.await(marks, *woken_)) throw std::logic_error("a sync was left to a thread");
  }
  void commit(const Body& body) { acknowledge(run(KeyLog::kInteractive, body)); }

  Value upload(std::string_view bytes) {
    return bytes.size() <= kChunkBytes ? Value{{}, bytes} : upload_blob(keys.account, bytes);
  }
  Value upload_blob(Account& account, std::string_view bytes) {
    BlobWriter writer(store, account, store.logs.next_chunk_log(), bytes.size());
    for (size_t at = 0; at < bytes.size(); at += kChunkBytes) {
      while (!writer.append_or_await(bytes.substr(at, kChunkBytes), *woken_))
        collect_until_woken();
    }
    return {{writer.blob()}, {}};
  }

  void put(std::string_view key, std::string_view bytes, int64_t deadline_ms = 0) {
    const Value value = upload(bytes);
    commit([&](Transaction& transaction) { transaction.put(keys, key, value, deadline_ms); });
  }
  void remove(std::string_view key) {
    commit([&](Transaction& transaction) { transaction.remove(keys, key); });
  }
  std::optional<std::string> get(std::string_view key) {
    std::optional<std::string> bytes;
    commit([&](Transaction& transaction) {
      const std::optional<Entry> entry = transaction.find(keys, key);
      if (!entry) return;
      const Value value = transaction.value_of(*entry);
      bytes.emplace(value.size_bytes(), '\0');
      value.copy_to(bytes->data(), 0, bytes->size());
    });
    return bytes;
  }

  void run_tier_reads() {
    for (const auto& tier : store.tiers.slower()) {
      for (const KeyLog lane : {KeyLog::kInteractive, KeyLog::kBatch}) {
        while (store.tiers.reads_of(*tier, lane).run_next()) {
        }
      }
    }
  }
  void sweep_expired() { sweeper_.sweep(3600 * kNsPerSecond); }
  // False if there was no segment to collect.
  bool collect_segment() {
    const uint64_t before = store.counters.collected_segments;
    while (store.counters.collected_segments == before) {
      if (!collector.step().has_worked) return false;
    }
    return true;
  }

  Store store;
  Keyspace& keys = store.accounts.of(kDefaultTenantId).keyspace(Scope::kNode);
  Collector collector;

  // What else has to happen while a request waits.
  std::function<void()> other_work;

 private:
  void collect_until_woken() {
    for (int steps = 0; !woken_->take(); ++steps) {
      if (steps == 10'000) throw std::logic_error("a writer waits for room without end");
      collector.step();
      if (other_work) other_work();
    }
  }

  Transaction transaction_{store};
  Fetches fetches_;
  ExpirySweeper sweeper_{store};
  std::shared_ptr<Flag> woken_ = std::make_shared<Flag>();
};

}  // namespace nearstore
