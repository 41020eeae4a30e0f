#pragma once

#include <functional>
#include <string>
#include <vector>

#include "media/media.h"

namespace nearstore {

struct CheckReport {
  std::vector<std::string> problems;
  int64_t keys = 0;
  int64_t used_bytes = 0;
};

// Verifies every header and every live value, and writes nothing. What a crash left unfinished is
// no problem, and neither is damage to a value that is already dead.
CheckReport check_pool(Media& media, const std::function<void(double fraction)>& on_progress);

}  // namespace nearstore
