#pragma once

#include <algorithm>
#include <span>
#include <string_view>

#include "server/protocol/block.h"

namespace nearstore::resp {

// Bytes that are added at the back and used up from the front.
class ByteBuffer {
 public:
  size_t size() const { return end_ - start_; }
  bool is_empty() const { return start_ == end_; }
  // What it keeps in memory, which includes bytes that have been used up.
  size_t footprint_bytes() const { return std::max(furthest_end_, end_); }
  std::string_view view() const { return {block_.data() + start_, size()}; }

  // At least that much room at the back, to `commit` once filled. May move the bytes.
  std::span<char> reserve(size_t size_bytes) {
    if (capacity() - end_ < size_bytes) make_room(size_bytes);
    return {block_.data() + end_, capacity() - end_};
  }
  void commit(size_t size_bytes) { end_ += size_bytes; }
  void append(std::string_view bytes) {
    // GCC 12 compiles std::ranges::copy to a loop over bytes.
    commit(bytes.copy(reserve(bytes.size()).data(), bytes.size()));
  }
  void overwrite(size_t offset, std::string_view bytes) {
    bytes.copy(block_.data() + start_ + offset, bytes.size());
  }

  // Views of what was used up stay valid until the next `reserve` or `trim`.
  void consume(size_t size_bytes) {
    start_ += size_bytes;
    if (!is_empty()) return;
    furthest_end_ = footprint_bytes();
    start_ = end_ = 0;
  }
  void truncate(size_t size_bytes) {
    furthest_end_ = footprint_bytes();
    end_ = start_ + size_bytes;
  }
  // Gives back the memory of a buffer that has grown, and now holds little or nothing.
  void trim();

 private:
  size_t capacity() const { return block_.size_bytes(); }
  void make_room(size_t size_bytes);
  void reallocate(size_t size_bytes);

  Block block_;
  size_t start_ = 0;
  size_t end_ = 0;
  size_t furthest_end_ = 0;
};

}  // namespace nearstore::resp
