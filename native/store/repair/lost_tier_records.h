#pragma once

#include <set>
#include <string>
#include <vector>

#include "store/store.h"
#include "store/tiers/tier_directory.h"

namespace nearstore {

struct FoundTiers {
  struct Found {
    uint8_t id;
    TierUuid uuid;
    std::string directory;
  };

  std::vector<Found> tiers;
  // The ids that are in none of the directories, and whose values are given up.
  std::set<uint8_t> lost_ids;
};

// For a recovered store whose stubs name a tier that it has no record of. Looks for the tier in
// `given` and where the pool last had tiers, and knows it by the checksums of its values. Throws
// std::runtime_error if it may yet be somewhere that is not among those `gone` for good.
FoundTiers find_unrecorded_tiers(Store& store, const std::vector<std::string>& given,
                                 const std::vector<std::string>& gone);

}  // namespace nearstore
