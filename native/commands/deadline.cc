#include "commands/deadline.h"

namespace nearstore {
namespace {

CommandError invalid_time(const Call& call) {
  return CommandError("invalid expire time in '" + to_lower(call.text(0)) + "' command");
}

std::optional<TimeFormat> format_named(const Call& call, size_t index) {
  if (call.is(index, "ex")) return kSeconds;
  if (call.is(index, "px")) return kMilliseconds;
  if (call.is(index, "exat")) return kUnixSeconds;
  if (call.is(index, "pxat")) return kUnixMilliseconds;
  return std::nullopt;
}

}  // namespace

int64_t deadline_of(Call& call, size_t index, TimeFormat format) {
  const int64_t start_ms = format.is_relative ? call.transaction.now_ms() : 0;
  int64_t deadline_ms = 0;
  if (__builtin_mul_overflow(call.integer(index), format.unit_ms, &deadline_ms) ||
      __builtin_add_overflow(deadline_ms, start_ms, &deadline_ms)) {
    throw invalid_time(call);
  }
  return deadline_ms;
}

bool ExpiryOption::take(const Call& call, size_t& index) {
  const std::optional<TimeFormat> format = format_named(call, index);
  if (!format || index + 1 == call.count() || (is_given() && *format != format_)) return false;
  *this = {*format, ++index};
  return true;
}

int64_t ExpiryOption::deadline_ms(Call& call) const {
  if (!is_given()) return 0;
  if (call.integer(index_) <= 0) throw invalid_time(call);
  return deadline_of(call, index_, format_);
}

}  // namespace nearstore
