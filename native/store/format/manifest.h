#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "store/format/record.h"

namespace nearstore {

// A manifest record's value: a count, that many parts, and a tail. See docs/internals/format.md.
class Manifest {
 public:
  struct Part {
    uint64_t blob_id;
    uint64_t size_bytes;
  };

  // Empty unless the record is a manifest, and intact.
  static std::optional<Manifest> of(const Record& record);

  const std::vector<Part>& parts() const { return parts_; }
  std::string_view tail() const { return tail_; }
  uint64_t value_bytes() const { return value_bytes_; }

 private:
  std::vector<Part> parts_;
  std::string_view tail_;
  uint64_t value_bytes_ = 0;
};

// The size of a value in the pool. Zero for any other record, and for a damaged manifest.
uint64_t value_bytes_of(const Record& record);

}  // namespace nearstore
