#include "server/protocol/parser.h"

#include "server/protocol/inline_command.h"

namespace nearstore::resp {
namespace {

constexpr int64_t kMaxArguments = int64_t{1} << 20;
constexpr size_t kMaxInlineBytes = 64 * kKiB;
constexpr size_t kMaxDigits = 18;

// Takes a line such as "*3\r\n" from the input, if all of it is there.
std::optional<int64_t> take_number(std::string_view& input, const char* complaint) {
  const bool is_negative = input.size() > 1 && input[1] == '-';
  const size_t first = is_negative ? 2 : 1;
  size_t at = first;
  int64_t number = 0;
  for (; at < input.size() && input[at] >= '0' && input[at] <= '9'; ++at) {
    if (at - first == kMaxDigits) throw ProtocolError(complaint);
    number = number * 10 + (input[at] - '0');
  }
  if (at == input.size()) return std::nullopt;
  if (at == first || input[at] != '\r') throw ProtocolError(complaint);
  if (at + 1 == input.size()) return std::nullopt;
  if (input[at + 1] != '\n') throw ProtocolError(complaint);
  input.remove_prefix(at + 2);
  return is_negative ? -number : number;
}

bool ends_line(const char* at) { return at[0] == '\r' && at[1] == '\n'; }

unsigned digit_at(const char* at) { return static_cast<unsigned char>(*at) - unsigned{'0'}; }

bool take_inline(std::string_view& input, CommandRequest& request) {
  const size_t end = input.substr(0, kMaxInlineBytes).find('\n');
  if (end == std::string_view::npos) {
    if (input.size() >= kMaxInlineBytes) throw ProtocolError("too big inline request");
    return false;
  }
  const auto words = split_inline_command(input.substr(0, end));
  if (!words) throw ProtocolError("unbalanced quotes in request");
  for (const std::string& word : *words)
    request.add(word);
  request.own();
  input.remove_prefix(end + 1);
  return true;
}

}  // namespace

bool Parser::take_short_request(std::string_view& input, CommandRequest& request) {
  constexpr ptrdiff_t kMaxLengthLineBytes = std::string_view("$999\r\n").size();
  const char* at = input.data();
  const char* const end = at + input.size();
  if (input.size() < 4 || at[0] != '*' || !ends_line(at + 2)) return false;
  const unsigned count = digit_at(at + 1);
  if (count == 0 || count > 9 || !request.arguments().empty() || request.refusal) return false;
  at += 4;
  for (unsigned index = 0; index < count; ++index) {
    if (end - at < kMaxLengthLineBytes || at[0] != '$' || digit_at(at + 1) > 9) break;
    size_t size_bytes = digit_at(at + 1);
    at += 2;
    if (digit_at(at) <= 9) size_bytes = size_bytes * 10 + digit_at(at++);
    if (digit_at(at) <= 9) size_bytes = size_bytes * 10 + digit_at(at++);
    if (!ends_line(at)) break;
    at += 2;
    if (static_cast<size_t>(end - at) < size_bytes + 2 || !ends_line(at + size_bytes)) break;
    request.add({at, size_bytes});
    at += size_bytes + 2;
  }
  if (request.arguments().size() == count) {
    input = {at, end};
    return true;
  }
  request.clear();
  return false;
}

bool Parser::begin(std::string_view& input, CommandRequest& request) {
  // Blank lines and empty arrays are skipped.
  while (arguments_left_ == 0 && request.arguments().empty()) {
    if (input.empty()) return false;
    if (input[0] != '*') {
      if (!take_inline(input, request)) return false;
      continue;
    }
    const std::optional<int64_t> count = take_number(input, "invalid multibulk length");
    if (!count) return false;
    if (*count > INT32_MAX) throw ProtocolError("invalid multibulk length");
    if (*count > kMaxArguments) {
      throw ProtocolError("a command has at most " + std::to_string(kMaxArguments) + " arguments");
    }
    arguments_left_ = std::max<int64_t>(*count, 0);
  }
  return true;
}

bool Parser::read_length(std::string_view& input) {
  if (input.empty()) return false;
  if (input[0] != '$') throw ProtocolError(std::string("expected '$', got '") + input[0] + "'");
  const std::optional<int64_t> length = take_number(input, "invalid bulk length");
  if (!length) return false;
  if (*length < 0) throw ProtocolError("invalid bulk length");
  argument_bytes_ = *length;
  if (argument_bytes_ > kMaxValueBytes) throw ProtocolError(Refusal::value_too_large().what());
  return true;
}

bool Parser::read_rest(std::string_view& input, CommandRequest& request) const {
  const size_t text_bytes = step_ == Step::kText ? argument_bytes_ : 0;
  if (input.size() < text_bytes + 2) return false;
  if (input[text_bytes] != '\r' || input[text_bytes + 1] != '\n') {
    throw ProtocolError("a bulk string does not end where its length says");
  }
  if (step_ == Step::kText) request.add(input.substr(0, text_bytes));
  input.remove_prefix(text_bytes + 2);
  return true;
}

}  // namespace nearstore::resp
