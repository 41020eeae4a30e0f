#pragma once

#include <algorithm>
#include <cstdint>
#include <functional>
#include <span>
#include <string_view>

#include "store/format/limits.h"

namespace nearstore {

// Bytes that never change, and are read a chunk or a few at a time.
class ChunkSource {
 public:
  using Pieces = std::span<const std::string_view>;
  using Visit = std::function<void(Pieces)>;

  // What a Unix socket's buffer holds by default. Each send wakes the client, which costs as much
  // as copying a chunk.
  static constexpr size_t kMaxPieces = 3;

  struct Range {
    uint64_t offset;
    uint64_t end_offset;
  };

  virtual ~ChunkSource() = default;

  virtual uint64_t size_bytes() const = 0;
  // Shows `visit` the start of a range that is not empty, as one piece for each of its first
  // chunks. Verifies them each time, since a reader may come back after any delay, and throws a
  // Refusal if one is damaged or gone.
  virtual void read(const Range& range, const Visit& visit) = 0;

  // From `offset` to the end of its chunk.
  void read_chunk(uint64_t offset, const std::function<void(std::string_view)>& visit) {
    const uint64_t end_offset = offset - offset % kChunkBytes + kChunkBytes;
    read({offset, std::min(end_offset, size_bytes())}, [&](Pieces pieces) { visit(pieces[0]); });
  }
};

}  // namespace nearstore
