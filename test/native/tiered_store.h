#pragma once

#include "memory_media.h"
#include "migration/migrator.h"
#include "policy/tiering/lru.h"
#include "stepped_store.h"
#include "store/tiers/object_id.h"

namespace nearstore {

// A tier's bytes, which outlast the stores that are opened on them.
struct TierDisk {
  explicit TierDisk(uint64_t capacity)
      : capacity_bytes(capacity), bytes(kFirstTierOffset + capacity, 0) {}

  // Each write since the last sync is lost, or with `random`, half of them.
  void lose_power(std::mt19937_64* random = nullptr) {
    for (; !unsynced.empty(); unsynced.pop_back()) {
      const auto& [offset, old_bytes] = unsynced.back();
      if (random == nullptr || (*random)() % 2 == 0)
        bytes.replace(offset, old_bytes.size(), old_bytes);
    }
  }

  uint64_t capacity_bytes;
  std::string bytes;
  std::vector<std::pair<uint64_t, std::string>> unsynced;
  // Called before each write and sync. It may throw.
  std::function<void()> on_call = [] {};
};

class MemoryTier final : public TierDevice {
 public:
  explicit MemoryTier(TierDisk& disk) : disk_(disk) {}

  void read(uint64_t offset, std::span<char> target) override {
    if (offset + target.size() > disk_.bytes.size()) throw std::runtime_error("a short read");
    disk_.bytes.copy(target.data(), target.size(), offset);
  }
  void write(uint64_t offset, std::string_view bytes) override {
    disk_.on_call();
    disk_.unsynced.emplace_back(offset, disk_.bytes.substr(offset, bytes.size()));
    disk_.bytes.replace(offset, bytes.size(), bytes);
  }
  void sync() override {
    disk_.on_call();
    disk_.unsynced.clear();
  }

 private:
  TierDisk& disk_;
};

// A stepped store with slower tiers. The caller also does the work of the migrator's thread.
class TieredStore : public SteppedStore {
 public:
  TieredStore(Media& media, std::span<TierDisk> disks,
              std::unique_ptr<TieringPolicy> policy = std::make_unique<LruPolicy>(),
              StoreOptions options = {.now_ms = read_fake_time_ms})
      : SteppedStore(media, std::move(options)) {
    for (TierIndex index = 1; TierDisk& disk : disks) {
      const Tier::Settings settings{
          index, index, "memory", 7, disk.capacity_bytes, disk.bytes.size()};
      store.tiers.add(std::make_unique<Tier>(settings, std::make_unique<MemoryTier>(disk),
                                             store.tiers.recovered[index]));
      ++index;
    }
    migrator.emplace(store, std::move(policy), [this] { collector.step(); }, [] {});
    other_work = [this] {
      run_tier_reads();
      migrator->step();
    };
  }

  ~TieredStore() {
    store.tiers.stop_readers();
    store.pool.free_segments.set_exhausted(true);
  }

  Located find(std::string_view key) {
    const HashedKey hashed = keys.hash(key);
    return locate(store, object_id_of(keys, *hashed.shard, hashed.hash)).value();
  }
  Mover mover() {
    return {
        store,
        {[this] { collector.step(); }, [] {}, [](const Object&, TierIndex) {}, [](ObjectId) {}}};
  }
  void move(std::string_view key, TierIndex to) {
    Mover once = mover();
    if (!once.begin(find(key), to)) throw std::logic_error("the move was declined");
    once.finish();
  }

  std::optional<Migrator> migrator;
};

}  // namespace nearstore
