#pragma once

#include <optional>

#include "commands/call.h"

namespace nearstore {

// How a command writes a time.
struct TimeFormat {
  bool operator==(const TimeFormat&) const = default;

  int64_t unit_ms;
  bool is_relative;
};

constexpr TimeFormat kSeconds = {1000, true};
constexpr TimeFormat kMilliseconds = {1, true};
constexpr TimeFormat kUnixSeconds = {1000, false};
constexpr TimeFormat kUnixMilliseconds = {1, false};

// The argument as Unix time in milliseconds, which may lie in the past. Throws if it overflows.
int64_t deadline_of(Call& call, size_t index, TimeFormat format);

// EX, PX, EXAT or PXAT with its argument, as SET and GETEX take it.
class ExpiryOption {
 public:
  ExpiryOption() = default;
  ExpiryOption(TimeFormat format, size_t index) : format_(format), index_(index) {}

  bool is_given() const { return index_ != 0; }
  // If the option is at `index` and agrees with any earlier one, moves `index` to its argument.
  bool take(const Call& call, size_t& index);
  // Zero if not given. Here the argument must be positive.
  int64_t deadline_ms(Call& call) const;

 private:
  TimeFormat format_ = {};
  size_t index_ = 0;
};

}  // namespace nearstore
