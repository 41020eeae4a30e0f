#pragma once

#include <cstdint>
#include <string>
#include <string_view>

#include "lab/load/plan.h"

namespace nearstore::load {

struct Reply {
  enum class Kind { kStatus, kError, kNil, kValue };

  Kind kind = Kind::kStatus;
  uint64_t value_bytes = 0;
  char first_value_byte = 0;
  std::string error;
};

// Parses RESP2 replies other than arrays, or memcached's to `get` and `set`, however they are
// split. A value is skipped, not kept.
class ReplyParser {
 public:
  explicit ReplyParser(Protocol protocol = Protocol::kResp) : protocol_(protocol) {}

  // Consumes `input` up to the end of the next reply, which stays valid until the next call.
  // Returns null when the input runs out first. Throws std::runtime_error on anything else.
  const Reply* next(std::string_view& input);

 private:
  bool read_header(std::string_view& input);
  void parse_resp(std::string_view line);
  void parse_memcached(std::string_view line);
  void expect_value(std::string_view length, std::string_view line);
  size_t trailer_bytes() const;

  Protocol protocol_;
  Reply reply_;
  std::string split_header_;
  // Of the current value, counting the trailer behind it.
  uint64_t unread_bytes_ = 0;
};

}  // namespace nearstore::load
