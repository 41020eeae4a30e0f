#pragma once

#include <memory>
#include <string_view>

#include "policy/tiering/interface/tiering_policy.h"

namespace nearstore {

// Throws std::invalid_argument for a name that it does not know.
std::unique_ptr<TieringPolicy> make_tiering_policy(std::string_view name, size_t tier_count,
                                                   uint64_t seed);

}  // namespace nearstore
