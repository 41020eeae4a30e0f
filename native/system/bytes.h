#pragma once

#include <bit>
#include <cstdint>
#include <cstring>
#include <string>
#include <string_view>

namespace nearstore {

static_assert(std::endian::native == std::endian::little, "stored structs are little-endian");

constexpr uint64_t kKiB = 1024;
constexpr uint64_t kMiB = 1024 * kKiB;
constexpr uint64_t kGiB = 1024 * kMiB;

template <typename Struct>
std::string_view bytes_of(const Struct& value) {
  return {reinterpret_cast<const char*>(&value), sizeof(Struct)};
}

template <typename Struct>
Struct from_bytes(const char* bytes) {
  Struct value;
  std::memcpy(&value, bytes, sizeof(Struct));
  return value;
}

// From the start of `bytes`, which must be long enough.
template <typename Struct>
Struct from_bytes(std::string_view bytes) {
  return from_bytes<Struct>(&bytes.front());
}

// For messages: rounded down to a unit that keeps at least two digits, unless a larger is exact.
inline std::string format_bytes(uint64_t bytes) {
  for (const auto& [unit, name] : {std::pair{kGiB, " GiB"}, {kMiB, " MiB"}, {kKiB, " KiB"}}) {
    if (bytes >= 10 * unit || (bytes >= unit && bytes % unit == 0)) {
      return std::to_string(bytes / unit) + name;
    }
  }
  return std::to_string(bytes) + " B";
}

}  // namespace nearstore
