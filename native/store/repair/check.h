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
  uint32_t format_version = 0;
};

using OnProgress = std::function<void(double fraction)>;

// Verifies every header and every live value. What a crash left unfinished is no problem, and
// neither is damage to a value that is already dead. It writes only to mend flipped bits, which a
// read-only medium keeps to itself.
CheckReport check_pool(Media& media, const OnProgress& on_progress);

}  // namespace nearstore
