#pragma once

#include "store/log/pool.h"

namespace nearstore {

// Decides where each log ends: at the last whole group of its unbroken prefix. Afterwards every
// segment in memory is sealed or free. With `writes`, the pool says the same, durably; a crash on
// the way leads to the same result next time.
void repair_tails(Pool& pool, bool writes);

}  // namespace nearstore
