#pragma once

#include <span>
#include <string_view>

namespace nearstore::resp {

struct Upcoming {
  size_t key_count;
  // How much of the input they cover.
  size_t size_bytes;
};

// Guesses the keys of the whole requests at the start of `input`, as the first argument of each.
// It checks little, so the result is fit only for prefetching.
Upcoming find_upcoming_keys(std::string_view input, std::span<std::string_view> keys);

}  // namespace nearstore::resp
