#pragma once

#include <stdexcept>
#include <string_view>

#include "commands/request.h"

namespace nearstore::resp {

// Input that cannot be made sense of, and so ends its connection.
struct ProtocolError : std::runtime_error {
  explicit ProtocolError(const std::string& cause) : runtime_error("Protocol error: " + cause) {}
};

// Splits a byte stream into requests: arrays of bulk strings, or inline commands.
class Parser {
 public:
  enum class Status {
    kComplete,
    kIncomplete,
    // The caller takes the next `argument_bytes()` of input itself, adds the argument, and goes on.
    kLongArgument,
  };

  // Removes from `input` what it has added to `request`. An argument is long if it has more than
  // `max_text_bytes()` bytes. Throws ProtocolError.
  template <typename Limit>
  Status parse(std::string_view& input, CommandRequest& request, Limit max_text_bytes) {
    if (arguments_left_ == 0) {
      if (max_text_bytes() >= kMaxShortRequestBytes && take_short_request(input, request))
        return Status::kComplete;
      if (!begin(input, request)) return Status::kIncomplete;
    }
    for (; arguments_left_ > 0; --arguments_left_) {
      if (step_ == Step::kLength) {
        if (!read_length(input)) return Status::kIncomplete;
        step_ = argument_bytes_ > max_text_bytes() ? Step::kTerminator : Step::kText;
        if (step_ == Step::kTerminator) return Status::kLongArgument;
      }
      if (!read_rest(input, request)) return Status::kIncomplete;
      step_ = Step::kLength;
    }
    return Status::kComplete;
  }

  bool is_between_requests() const { return arguments_left_ == 0; }
  // Of the argument that is being read.
  uint64_t argument_bytes() const { return step_ == Step::kLength ? 0 : argument_bytes_; }

 private:
  enum class Step { kLength, kText, kTerminator };

  // Nine arguments, whose lengths have three digits.
  static constexpr uint64_t kMaxShortRequestBytes = uint64_t{9} * 999;

  // The usual case in one step: a whole request of a few short arguments. Otherwise it does
  // nothing.
  static bool take_short_request(std::string_view& input, CommandRequest& request);
  // Reads an array's count, or a whole inline command.
  bool begin(std::string_view& input, CommandRequest& request);
  bool read_length(std::string_view& input);
  bool read_rest(std::string_view& input, CommandRequest& request) const;

  Step step_ = Step::kLength;
  uint64_t arguments_left_ = 0;
  uint64_t argument_bytes_ = 0;
};

}  // namespace nearstore::resp
