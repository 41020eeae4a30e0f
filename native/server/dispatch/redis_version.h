#pragma once

#include <string_view>

namespace nearstore::resp {

// The release whose replies these commands follow. Clients choose features by it.
constexpr std::string_view kRedisVersion = "7.0.15";

}  // namespace nearstore::resp
