#include "store/tiers/tier_set.h"

#include "store/format/manifest.h"
#include "store/index/accounts.h"

namespace nearstore {
namespace {

// Enough to keep an SSD's channels busy.
constexpr size_t kInteractiveReaders = 8;
constexpr size_t kBatchReaders = 4;

}  // namespace

Tier* TierSet::find(uint8_t id) const {
  for (const auto& tier : tiers_) {
    if (tier->settings.id == id) return tier.get();
  }
  return nullptr;
}

ColdRef TierSet::open(const Record& stub_record) const {
  std::optional<Stub> stub = Stub::of(stub_record);
  Tier* tier = stub ? find(stub->tier_id) : nullptr;
  if (!stub || tier == nullptr || tier->is_damaged(*stub)) throw Refusal::damaged();
  return std::make_shared<ColdValue>(*tier, std::move(*stub));
}

std::optional<Object> TierSet::describe(ObjectId id, const Record& record) const {
  if (record.header().tenant_id == kStoreTenantId) return std::nullopt;
  if (const std::optional<Stub> stub = Stub::of(record)) {
    const Tier* tier = find(stub->tier_id);
    if (tier != nullptr) return Object{id, stub->value_bytes, tier->settings.index};
  }
  const uint64_t size_bytes = value_bytes_of(record);
  if (size_bytes < kMinTieredBytes) return std::nullopt;
  return Object{id, size_bytes, 0};
}

void TierSet::start_readers() {
  for (const auto& tier : tiers_) {
    reads_of(*tier, KeyLog::kInteractive).start(kInteractiveReaders, ThreadRole::kUrgent);
    reads_of(*tier, KeyLog::kBatch).start(kBatchReaders, ThreadRole::kBatch);
  }
}

void TierSet::stop_readers() {
  for (auto& queues : read_queues_) {
    for (ReadQueue& queue : queues)
      queue.stop();
  }
}

}  // namespace nearstore
