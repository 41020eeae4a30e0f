#pragma once

#include <cstdint>
#include <string_view>

namespace nearstore {

// CRC-32C (Castagnoli). To go on from earlier bytes, pass their result as `crc`.
uint32_t crc32c(std::string_view bytes, uint32_t crc = 0);

// The same without CPU support; `crc32c` falls back on it.
uint32_t portable_crc32c(std::string_view bytes, uint32_t crc = 0);

}  // namespace nearstore
