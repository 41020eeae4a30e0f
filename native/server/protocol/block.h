#pragma once

#include <memory>

#include "system/bytes.h"

namespace nearstore::resp {

// The memory of a buffer. A few blocks of the size that a long argument needs are kept for the
// next one, which would otherwise take a fault on each of its pages.
class Block {
 public:
  static constexpr size_t kKeptBytes = 256 * kKiB;

  Block() = default;
  // Its bytes are whatever was there before.
  explicit Block(size_t size_bytes);

  char* data() const { return bytes_.get(); }
  size_t size_bytes() const { return bytes_ ? bytes_.get_deleter().size_bytes : 0; }

 private:
  struct Release {
    void operator()(char* bytes) const;

    size_t size_bytes;
  };

  std::unique_ptr<char, Release> bytes_;
};

}  // namespace nearstore::resp
