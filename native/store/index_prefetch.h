#pragma once

#include <span>
#include <string_view>

#include "store/keyspace.h"

namespace nearstore {

constexpr size_t kMaxPrefetchedKeys = 32;

// Starts to load the slots and records of keys that are about to be used. A lookup is two cache
// misses in a row; this way, those of a whole pipeline overlap.
void prefetch_keys(Keyspace& keyspace, const Media& media, std::span<const std::string_view> keys);

}  // namespace nearstore
