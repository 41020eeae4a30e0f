#pragma once

#include <optional>
#include <stdexcept>
#include <string>
#include <vector>

namespace nearstore {

// One reply in RESP2 or RESP3. Every kind of nil has the type '_'.
struct Reply {
  // Takes a whole reply from the start of `input`, if one is there. Throws std::logic_error if the
  // bytes are no reply.
  static std::optional<Reply> take(std::string_view& input) {
    const size_t line_end = input.find_first_of("\r\n");
    if (line_end == std::string_view::npos || line_end + 1 == input.size()) return std::nullopt;
    if (line_end == 0 || input.substr(line_end, 2) != "\r\n") reject(input);
    Reply reply{input[0], std::string(input.substr(1, line_end - 1)), {}};
    std::string_view rest = input.substr(line_end + 2);
    if (!reply.take_body(rest)) return std::nullopt;
    input = rest;
    return reply;
  }

  bool is_nil() const { return type == '_'; }
  int64_t number() const { return is_nil() ? 0 : std::stoll(text); }

  char type;
  std::string text;
  std::vector<Reply> items;

 private:
  [[noreturn]] static void reject(std::string_view input) {
    throw std::logic_error("a malformed reply: " + std::string(input.substr(0, 100)));
  }

  bool take_body(std::string_view& rest) {
    if (std::string_view("+-:_").find(type) != std::string_view::npos) return true;
    if (std::string_view("$=*%").find(type) == std::string_view::npos) reject(type + text);
    if (text == "-1") {
      type = '_';
      return true;
    }
    const size_t count = std::stoull(text);
    if (type == '$' || type == '=') {
      if (rest.size() < count + 2) return false;
      if (rest.substr(count, 2) != "\r\n") reject(rest);
      text = rest.substr(0, count);
      rest.remove_prefix(count + 2);
      return true;
    }
    while (items.size() < (type == '%' ? 2 * count : count)) {
      std::optional<Reply> item = take(rest);
      if (!item) return false;
      items.push_back(std::move(*item));
    }
    return true;
  }
};

}  // namespace nearstore
