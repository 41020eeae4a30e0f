#include "store/store.h"

namespace nearstore {
namespace {

// The rest is slack for the collector, which copies nine bytes to free one at this fill.
constexpr double kMaxFillRatio = 0.9;

int64_t capacity_of(const Pool& pool, const Logs& logs) {
  const size_t segments = pool.segments.all().size() - logs.count() - FreeSegments::kBatchReserve;
  return static_cast<int64_t>(kMaxFillRatio * segments * pool.segments.segment_bytes());
}

}  // namespace

Store::Store(Media& media, StoreOptions store_options)
    : options(std::move(store_options)),
      pool(media),
      logs(pool, options.durability),
      replicas(pool.superblock.cluster_id),
      accounts(pool.superblock.hash_seed, replicas, capacity_of(pool, logs)),
      blobs(pool, accounts, options.stall_limit_ns) {}

void Store::close() {
  logs.checkpoint_all();
  const bool is_drained = pool.media.device.shutdowns.device_id == 0 || pool.media.drain_device();
  pool.sequencer.change_superblock([&](Superblock& superblock) {
    superblock.ledger_digest = pool.ledger.digest();
    if (is_drained) superblock.opened_at = {};
  });
}

}  // namespace nearstore
