#include "lab/load/reply_parser.h"

#include <algorithm>
#include <charconv>
#include <stdexcept>

namespace nearstore::load {
namespace {

constexpr size_t kMaxHeaderBytes = 64 * 1024;

[[noreturn]] void throw_unexpected(std::string_view line) {
  throw std::runtime_error("the server's reply is not the RESP expected: " +
                           std::string(line.substr(0, std::min<size_t>(line.find('\r'), 60))));
}

}  // namespace

const Reply* ReplyParser::next(std::string_view& input) {
  if (unread_bytes_ == 0 && !read_header(input)) return nullptr;
  if (unread_bytes_ == reply_.value_bytes + trailer_bytes() && !input.empty()) {
    reply_.first_value_byte = input.front();
  }
  const size_t skipped_bytes = std::min<uint64_t>(unread_bytes_, input.size());
  input.remove_prefix(skipped_bytes);
  unread_bytes_ -= skipped_bytes;
  return unread_bytes_ == 0 ? &reply_ : nullptr;
}

bool ReplyParser::read_header(std::string_view& input) {
  const size_t newline = input.find('\n');
  if (newline == std::string_view::npos) {
    split_header_.append(input);
    input = {};
    if (split_header_.size() > kMaxHeaderBytes) throw_unexpected(split_header_);
    return false;
  }
  std::string_view line = input.substr(0, newline);
  input.remove_prefix(newline + 1);
  if (!split_header_.empty()) line = split_header_.append(line);
  if (line.size() < 2 || line.back() != '\r') throw_unexpected(line);
  line.remove_suffix(1);
  protocol_ == Protocol::kResp ? parse_resp(line) : parse_memcached(line);
  split_header_.clear();
  return true;
}

void ReplyParser::parse_resp(std::string_view line) {
  const char type = line.front();
  const std::string_view text = line.substr(1);
  if (type == '+' || type == ':') {
    reply_.kind = Reply::Kind::kStatus;
  } else if (type == '-') {
    reply_.kind = Reply::Kind::kError;
    reply_.error = text;
  } else if (type == '$' && text == "-1") {
    reply_.kind = Reply::Kind::kNil;
  } else if (type == '$') {
    expect_value(text, line);
  } else {
    throw_unexpected(line);
  }
}

void ReplyParser::parse_memcached(std::string_view line) {
  if (line == "STORED") {
    reply_.kind = Reply::Kind::kStatus;
  } else if (line == "END") {
    reply_.kind = Reply::Kind::kNil;
  } else if (line.starts_with("VALUE ")) {
    expect_value(line.substr(line.rfind(' ') + 1), line);
  } else {
    reply_.kind = Reply::Kind::kError;
    reply_.error = line;
  }
}

void ReplyParser::expect_value(std::string_view length, std::string_view line) {
  uint32_t value_bytes = 0;
  const auto [stop, error] = std::from_chars(length.begin(), length.end(), value_bytes);
  if (error != std::errc() || stop != length.end()) throw_unexpected(line);
  reply_.kind = Reply::Kind::kValue;
  reply_.value_bytes = value_bytes;
  unread_bytes_ = value_bytes + trailer_bytes();
}

size_t ReplyParser::trailer_bytes() const {
  return std::string_view(protocol_ == Protocol::kResp ? "\r\n" : "\r\nEND\r\n").size();
}

}  // namespace nearstore::load
