#pragma once

#include <string>
#include <vector>

#include "media/pool_file.h"

namespace nearstore {

// Repairs what keeps a pool's file from being opened at all, and returns what it has done, in
// words. Throws std::runtime_error, with the file as it was, if it has no header that this release
// can read or mend.
std::vector<std::string> salvage_pool_file(PoolFile& file);

}  // namespace nearstore
