#pragma once

#include <memory>

#include "policy/tiering/interface/tiering_policy.h"

namespace nearstore {

// See docs/internals/harmonia.md. Both throw std::invalid_argument unless given two to four tiers.
std::unique_ptr<TieringPolicy> make_harmonia(size_t tier_count, uint64_t seed);
// Harmonia's placement agent alone, with LRU eviction.
std::unique_ptr<TieringPolicy> make_placement_only(size_t tier_count, uint64_t seed);

}  // namespace nearstore
