#include "engine/tiering.h"

#include <random>

#include "policy/tiering/catalog.h"

namespace nearstore {

Tiering::Tiering(Store& store, const TieringOptions& options)
    : store_(store), roster_(store, options.tiers) {
  if (options.tiers.empty()) return;
  policy_ = make_tiering_policy(options.policy, options.tiers.size() + 1, std::random_device()());
}

void Tiering::open() { roster_.open(); }

void Tiering::start() {
  roster_.record();
  if (!store_.tiers.is_on()) return;
  store_.tiers.start_readers();
  thread_.emplace(store_, std::move(policy_));
}

void Tiering::stop() {
  if (thread_) thread_->stop();
  store_.tiers.stop_readers();
}

}  // namespace nearstore
