#pragma once

#include <string>
#include <vector>

#include "media/pool_file.h"

namespace nearstore {

struct FileSalvage {
  std::vector<std::string> actions;
  bool has_lost_records = false;
};

// Repairs what keeps a pool's file from being opened at all. Throws std::runtime_error, with the
// file as it was, if it has no header that this release can read or mend.
FileSalvage salvage_pool_file(PoolFile& file);

}  // namespace nearstore
