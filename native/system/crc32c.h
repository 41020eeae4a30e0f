#pragma once

#include <cstdint>
#include <string_view>
#include <vector>

namespace nearstore {

// CRC-32C (Castagnoli). To go on from earlier bytes, pass their result as `crc`.
uint32_t crc32c(std::string_view bytes, uint32_t crc = 0);

using Crc32c = uint32_t(std::string_view bytes, uint32_t crc);

// The ways to compute it that this CPU has, slowest first. `crc32c` takes the last.
std::vector<Crc32c*> usable_crc32c_methods();

}  // namespace nearstore
