#pragma once

#include "engine/engine.h"

namespace nearstore {

// What the store may still grow by, its reserve included. Tiers count only while values can move
// there, since every write lands in the pool.
int64_t free_space_bytes(Engine& engine);

}  // namespace nearstore
