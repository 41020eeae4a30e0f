#pragma once

#include <string>

#include "system/descriptor.h"

namespace nearstore {

// A non-blocking stream socket with a new file at that path. It refuses clients until it listens,
// and closing it leaves the file. Throws std::runtime_error if the path is taken or too long.
Descriptor bind_unix_socket(const std::string& path);

}  // namespace nearstore
