#pragma once

#include <array>
#include <cstdint>

namespace nearstore::shared {

// One caller's ordered requests to one partition. It is never used twice. Zeros name no channel.
using ChannelId = std::array<uint64_t, 2>;

}  // namespace nearstore::shared
