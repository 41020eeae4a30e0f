#include "server/protocol/reply_reader.h"

#include <charconv>

#include "server/protocol/parser.h"
#include "server/protocol/replies.h"

namespace nearstore::resp {
namespace {

std::string_view take_through_line_end(std::string_view& reply, size_t size_bytes) {
  if (size_bytes > reply.size() || !reply.substr(size_bytes).starts_with("\r\n")) {
    throw ProtocolError("a reply is cut short");
  }
  const std::string_view taken = reply.substr(0, size_bytes);
  reply.remove_prefix(size_bytes + 2);
  return taken;
}

int64_t number_in(std::string_view line) {
  int64_t number = 0;
  const auto [end, error] = std::from_chars(line.data() + 1, line.data() + line.size(), number);
  if (error != std::errc() || end != line.data() + line.size()) {
    throw ProtocolError("a reply has a malformed number");
  }
  return number;
}

Refusal::Cause cause_of_prefix(std::string_view prefix) {
  for (int number = 0; number <= static_cast<int>(Refusal::Cause::kUncertain); ++number) {
    const auto cause = static_cast<Refusal::Cause>(number);
    if (prefix != "ERR" && prefix == error_prefix(cause)) return cause;
  }
  return Refusal::Cause::kInvalidArgument;
}

}  // namespace

void read_reply(std::string_view reply, ReplySink& sink) {
  while (!reply.empty()) {
    const std::string_view line = take_through_line_end(reply, reply.find("\r\n"));
    if (line.starts_with('+')) {
      sink.status(line.substr(1));
    } else if (line.starts_with('-')) {
      sink.error(refusal_of(line));
    } else if (line.starts_with(':')) {
      sink.integer(number_in(line));
    } else if (line.starts_with('*')) {
      number_in(line) < 0 ? sink.null_array() : sink.array(number_in(line));
    } else if (line.starts_with('$')) {
      number_in(line) < 0 ? sink.null() : sink.bulk(take_through_line_end(reply, number_in(line)));
    } else {
      throw ProtocolError("a reply is of an unknown type");
    }
  }
}

Refusal refusal_of(std::string_view reply, std::optional<Refusal::Cause> cause) {
  const std::string_view line = reply.substr(0, reply.find("\r\n"));
  const size_t space = line.find(' ');
  if (space == 0 || space == std::string_view::npos) {
    return {cause.value_or(Refusal::Cause::kInvalidArgument), std::string(line)};
  }
  return {cause.value_or(cause_of_prefix(line.substr(1, space - 1))),
          std::string(line.substr(space + 1))};
}

}  // namespace nearstore::resp
