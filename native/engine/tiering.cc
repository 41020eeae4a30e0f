#include "engine/tiering.h"

#include <random>

#include "policy/tiering/catalog.h"

namespace nearstore {
namespace {

std::vector<TierChoice> last_tiers_of(Store& store) {
  std::vector<TierChoice> tiers = TierRoster::last_chosen(store);
  for (TierChoice& tier : tiers) {
    const TierDirectory directory(tier.directory, store.pool.superblock, PoolFile::Access::kRead);
    // The roster says what is wrong with one that is missing.
    if (!directory.header()) continue;
    const uint64_t file_bytes = directory.open(0).size_bytes();
    tier.capacity_bytes = file_bytes - std::min(file_bytes, kFirstTierOffset);
  }
  return tiers;
}

}  // namespace

Tiering::Tiering(Store& store, const TieringOptions& options) : store_(store), options_(options) {
  if (!options.reopens_last) choose(options.tiers);
}

void Tiering::choose(const std::vector<TierChoice>& tiers) {
  roster_.emplace(store_, tiers);
  if (tiers.empty()) return;
  policy_ = make_tiering_policy(options_.policy, tiers.size() + 1, std::random_device()());
}

void Tiering::open() {
  if (options_.reopens_last) choose(last_tiers_of(store_));
  roster_->open();
}

void Tiering::start() {
  roster_->record();
  if (!store_.tiers.is_on()) return;
  store_.tiers.start_readers();
  thread_.emplace(store_, std::move(policy_));
}

void Tiering::stop() {
  if (thread_) thread_->stop();
  store_.tiers.stop_readers();
}

}  // namespace nearstore
