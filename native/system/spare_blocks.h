#pragma once

#include <cstddef>

namespace nearstore {

// Memory for small objects that are made and freed in bursts of hundreds, of which malloc keeps too
// few at hand. Each thread keeps some of what it frees, from whichever thread that came.
void* take_block(size_t size_bytes);
void give_back_block(void* block, size_t size_bytes);

}  // namespace nearstore
