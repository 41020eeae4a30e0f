#pragma once

#include <cstdint>
#include <string>
#include <vector>

#include "lab/load/connection.h"

namespace nearstore::load {

// Sends a command and blocks for its reply. Throws std::runtime_error on a refusal or silence.
void run_setup_command(const std::vector<std::string>& words, int64_t patience_ns,
                       Connection& connection);

}  // namespace nearstore::load
