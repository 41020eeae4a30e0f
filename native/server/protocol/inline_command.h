#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace nearstore::resp {

// The words of a command as it is typed, with redis-cli's quoting. Empty if a quote is unbalanced.
std::optional<std::vector<std::string>> split_inline_command(std::string_view line);

}  // namespace nearstore::resp
