#pragma once

#include <cstdint>
#include <optional>
#include <string>

namespace nearstore::shared::kafka {

struct Place {
  std::string topic;
  // An append to a negative one goes to its key's.
  int32_t partition;
};

struct Record {
  std::optional<std::string> key;
  // None for a tombstone.
  std::optional<std::string> value;
  // These two are set in a record that was read.
  int64_t offset = 0;
  int64_t time_ms = 0;

  // With what it costs to keep one.
  size_t size_bytes() const { return 200 + (key ? key->size() : 0) + (value ? value->size() : 0); }
};

}  // namespace nearstore::shared::kafka
