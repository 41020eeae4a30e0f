#include "store/store.h"

namespace nearstore {
namespace {

// The rest is slack for the collector, which copies nine bytes to free one at this fill.
constexpr double kMaxFillRatio = 0.9;

int64_t capacity_of(const Pool& pool, const Logs& logs) {
  const size_t segments = pool.segments.all().size() - logs.count() - FreeSegments::kBatchReserve;
  return static_cast<int64_t>(kMaxFillRatio * segments * pool.segments.segment_bytes());
}

Refusal pool_is_full(const Accounts& accounts, int64_t wanted_bytes) {
  return {Refusal::Cause::kOutOfSpace, "the pool is full: " + format_bytes(accounts.used_bytes()) +
                                           " of " + format_bytes(accounts.capacity_bytes()) +
                                           " are in use, and this write needs " +
                                           format_bytes(wanted_bytes) + " more"};
}

}  // namespace

Store::Store(Media& media, StoreOptions store_options)
    : options(store_options),
      pool(media),
      logs(pool, options.durability),
      accounts(pool.superblock.hash_seed, capacity_of(pool, logs)),
      blobs(pool, accounts, options.stall_limit_ns) {}

void Store::check_room(Account& account, int64_t bytes) {
  const Charge probe(*this, account, bytes);
}

Charge::Charge(Store& store, Account& account, int64_t bytes)
    : store_(store), account_(account), bytes_(bytes) {
  if (bytes <= 0) return;
  while (!store.accounts.try_charge(account, bytes)) {
    if (!store.blobs.revoke_stalled()) throw pool_is_full(store.accounts, bytes);
  }
}

Charge::~Charge() {
  if (bytes_ > 0 && !is_kept_) store_.accounts.adjust(account_, -bytes_);
  if (bytes_ < 0 && is_kept_) store_.accounts.adjust(account_, bytes_);
}

}  // namespace nearstore
