#pragma once

#include <algorithm>
#include <memory>
#include <span>
#include <string_view>

namespace nearstore::resp {

// Bytes that are added at the back and used up from the front.
class ByteBuffer {
 public:
  size_t size() const { return end_ - start_; }
  bool is_empty() const { return start_ == end_; }
  // What it keeps in memory, which includes bytes that have been used up.
  size_t footprint_bytes() const { return std::max(furthest_end_, end_); }
  std::string_view view() const { return {bytes_.get() + start_, size()}; }

  // At least that much room at the back, to `commit` once filled. May move the bytes.
  std::span<char> reserve(size_t size_bytes) {
    if (capacity_ - end_ < size_bytes) make_room(size_bytes);
    return {bytes_.get() + end_, capacity_ - end_};
  }
  void commit(size_t size_bytes) { end_ += size_bytes; }
  void append(std::string_view bytes) {
    std::ranges::copy(bytes, reserve(bytes.size()).data());
    commit(bytes.size());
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
  void make_room(size_t size_bytes);
  void reallocate(size_t capacity);

  std::unique_ptr<char[]> bytes_;
  size_t capacity_ = 0;
  size_t start_ = 0;
  size_t end_ = 0;
  size_t furthest_end_ = 0;
};

}  // namespace nearstore::resp
