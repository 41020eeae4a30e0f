#pragma once

#include <string>

#include "system/descriptor.h"

namespace nearstore {

// Locks a file, creating it if need be, for as long as the result stays open. The result is not
// open if another process has the lock.
Descriptor try_lock_file(const std::string& path);

}  // namespace nearstore
