#pragma once

#include "store/value.h"

namespace nearstore {

// Writes values to a tier, and joins neighbours into one call. A call that fails throws a Refusal,
// and so does every later one.
class TierWriter {
 public:
  explicit TierWriter(Tier& tier) : tier_(tier) {}

  // `on_chunk` may throw to end it. So does a value that cannot be read, which harms nothing here.
  void write(const Stub& stub, const Value& value, const std::function<void()>& on_chunk);
  // Makes all that was written durable.
  void sync();

 private:
  void write_chunk(const Stub& stub, uint64_t index, std::string_view stored);
  void flush();

  Tier& tier_;
  std::string pending_;
  uint64_t pending_offset_ = 0;
  uint64_t unsynced_bytes_ = 0;
  uint64_t unsynced_values_ = 0;
  int64_t spent_ns_ = 0;
};

}  // namespace nearstore
