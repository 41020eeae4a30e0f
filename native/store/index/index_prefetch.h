#pragma once

#include <span>
#include <string_view>

#include "store/index/keyspace.h"

namespace nearstore {

constexpr size_t kMaxPrefetchedKeys = 32;

// Starts to load what keys that are about to be used will need. A lookup is two cache misses
// in a row, the slot and then the record; this way, those of many keys overlap.
void prefetch_keys(const Media& media, std::span<const HashedKey> keys);
void prefetch_keys(Keyspace& keyspace, const Media& media, std::span<const std::string_view> keys);

}  // namespace nearstore
