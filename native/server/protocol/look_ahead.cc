#include "server/protocol/look_ahead.h"

#include "store/format/limits.h"

namespace nearstore::resp {
namespace {

constexpr size_t kLineEndBytes = 2;

// Moves `at` past a line such as "$12\r\n". Zero for any other line.
size_t skip_number(std::string_view input, size_t& at) {
  size_t number = 0;
  for (++at; at < input.size() && input[at] != '\r'; ++at) {
    number = number * 10 + (input[at] & 0x0f);
    if (number > kChunkBytes) {
      at = input.size();
      return 0;
    }
  }
  at += kLineEndBytes;
  return number;
}

}  // namespace

Upcoming find_upcoming_keys(std::string_view input, std::span<std::string_view> keys) {
  Upcoming upcoming = {0, 0};
  for (size_t at = 0; upcoming.key_count < keys.size() && at < input.size() && input[at] == '*';) {
    const size_t count = skip_number(input, at);
    for (size_t index = 0; index < count; ++index) {
      const size_t size_bytes = skip_number(input, at);
      if (at + size_bytes + kLineEndBytes > input.size()) return upcoming;
      if (index == 1 && size_bytes <= kMaxKeyBytes) {
        keys[upcoming.key_count++] = {input.data() + at, size_bytes};
      }
      at += size_bytes + kLineEndBytes;
    }
    upcoming.size_bytes = at;
  }
  return upcoming;
}

}  // namespace nearstore::resp
