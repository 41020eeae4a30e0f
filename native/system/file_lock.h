#pragma once

#include <string>

#include "system/descriptor.h"

namespace nearstore {

// Puts a locked file at that path, and holds the lock for as long as the result stays open. The
// result is not open if another process holds it. Only a process that can write to the directory
// can hold it or stand in its way. Meanwhile there may be files named `path`, a dot and a number.
Descriptor try_lock_file(const std::string& path);

// Whether some process has the file open for writing. False if the kernel will not say, as for
// another user's file.
bool is_open_for_writing(const std::string& path);

}  // namespace nearstore
