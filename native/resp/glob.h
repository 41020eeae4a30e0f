#pragma once

#include <string_view>

namespace nearstore::resp {

// Redis's patterns: *, ?, [a-c], [^a] and \. Takes time in proportion to the two lengths'
// product at worst.
bool matches_glob(std::string_view pattern, std::string_view text);

}  // namespace nearstore::resp
