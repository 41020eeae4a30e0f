#pragma once

#include "store/repair/check.h"
#include "store/store.h"

namespace nearstore {

struct SalvageOptions {
  // Directories of tiers that are gone for good.
  std::vector<std::string> lost_tiers;
  // Where else to look for a tier whose record is lost.
  std::vector<std::string> found_tiers;
  // Called if the pool has been in a cluster.
  std::function<void(Store&)> forget_replicas;
  OnProgress on_progress;
  // What had to be done before the pool could be mapped.
  std::vector<std::string> file_actions;
};

// Gives up what is damaged in a stopped store, so that it starts and serves all the rest. Returns
// what it has done, in words, also if it could not finish.
std::vector<std::string> salvage_pool(Media& media, const SalvageOptions& options);

}  // namespace nearstore
