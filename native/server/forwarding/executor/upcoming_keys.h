#pragma once

#include "store/index/keyspace.h"

namespace nearstore::forwarding {

// Starts to load the keys of the requests at the start of `input`, taking each command's first
// argument for its key. Returns how many requests it has looked at.
size_t prefetch_upcoming_keys(std::string_view input, Keyspace& keyspace, const Media& media);

}  // namespace nearstore::forwarding
