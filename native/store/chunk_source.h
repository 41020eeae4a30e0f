#pragma once

#include <cstdint>
#include <functional>
#include <string_view>

namespace nearstore {

// Bytes that never change, and are read a chunk at a time.
class ChunkSource {
 public:
  using Visit = std::function<void(std::string_view)>;

  virtual ~ChunkSource() = default;

  virtual uint64_t size_bytes() const = 0;
  // Shows `visit` the bytes from `offset` to the end of their chunk. A reader that comes back for
  // the rest of a chunk need not have it verified again. Throws a Refusal if the chunk is damaged
  // or gone.
  virtual void read(uint64_t offset, bool verifies, const Visit& visit) = 0;
};

}  // namespace nearstore
