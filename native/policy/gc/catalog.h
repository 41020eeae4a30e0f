#pragma once

#include <memory>
#include <string_view>

#include "policy/gc/gc_policy.h"

namespace nearstore {

constexpr std::string_view kDefaultGcPolicy = "paced";

// Throws std::invalid_argument for an unknown name. The seed is for those that explore.
std::unique_ptr<GcPolicy> make_gc_policy(std::string_view name, uint32_t seed = 1);

}  // namespace nearstore
