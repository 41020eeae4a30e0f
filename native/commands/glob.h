#pragma once

#include <cstdint>
#include <string_view>

namespace nearstore {

// Redis's patterns: *, ?, [a-c], [^a] and \. Adds the bytes of pattern that it went through to
// `steps`. Throws a Refusal if one match takes too many.
bool matches_glob(std::string_view pattern, std::string_view text, uint64_t* steps = nullptr);

}  // namespace nearstore
