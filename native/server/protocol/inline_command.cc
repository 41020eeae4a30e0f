#include "server/protocol/inline_command.h"

#include <charconv>

namespace nearstore::resp {
namespace {

bool is_space(char letter) { return letter == ' ' || (letter >= '\t' && letter <= '\r'); }

char take(std::string_view& line) {
  const char letter = line.front();
  line.remove_prefix(1);
  return letter;
}

// What follows a backslash between double quotes.
char take_escape(std::string_view& line) {
  unsigned char byte = 0;
  if (line.size() >= 3 && line[0] == 'x' &&
      std::from_chars(&line[1], &line[1] + 2, byte, 16).ptr == &line[1] + 2) {
    line.remove_prefix(3);
    return static_cast<char>(byte);
  }
  const char letter = take(line);
  const size_t named = std::string_view("nrtba").find(letter);
  return named == std::string_view::npos ? letter : "\n\r\t\b\a"[named];
}

bool take_quoted(std::string_view& line, char quote, std::string& word) {
  while (!line.empty()) {
    const char letter = take(line);
    if (letter == quote) return line.empty() || is_space(line.front());
    const bool escapes = letter == '\\' && !line.empty() && (quote == '"' || line.front() == quote);
    word += escapes ? take_escape(line) : letter;
  }
  return false;
}

}  // namespace

std::optional<std::vector<std::string>> split_inline_command(std::string_view line) {
  std::vector<std::string> words;
  for (;;) {
    while (!line.empty() && is_space(line.front()))
      take(line);
    if (line.empty()) return words;
    std::string& word = words.emplace_back();
    while (!line.empty() && !is_space(line.front())) {
      const char letter = take(line);
      if (letter != '"' && letter != '\'') {
        word += letter;
      } else if (!take_quoted(line, letter, word)) {
        return std::nullopt;
      }
    }
  }
}

}  // namespace nearstore::resp
