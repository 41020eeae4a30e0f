#include "server/protocol/byte_buffer.h"

#include <cstring>

#include "system/bytes.h"

namespace nearstore::resp {
namespace {

constexpr size_t kMinCapacity = kKiB;
constexpr size_t kMaxIdleCapacity = 32 * kKiB;
constexpr size_t kMaxSparseCapacity = kMiB;

}  // namespace

void ByteBuffer::make_room(size_t size_bytes) {
  const std::string_view kept = view();
  // Moving down is worth it only if it wins at least as much room as it copies.
  if (kept.size() + size_bytes > capacity() || start_ < kept.size()) {
    return reallocate(std::max({kMinCapacity, kept.size() + size_bytes, 2 * kept.size()}));
  }
  std::memmove(block_.data(), kept.data(), kept.size());
  furthest_end_ = footprint_bytes();
  start_ = 0;
  end_ = kept.size();
}

void ByteBuffer::reallocate(size_t size_bytes) {
  const std::string_view kept = view();
  Block block(size_bytes);
  kept.copy(block.data(), kept.size());
  block_ = std::move(block);
  start_ = 0;
  furthest_end_ = end_ = kept.size();
}

void ByteBuffer::trim() {
  if (capacity() <= kMaxIdleCapacity) return;
  if (is_empty()) {
    *this = {};
  } else if (capacity() > kMaxSparseCapacity && size() < capacity() / 4) {
    reallocate(size());
  }
}

}  // namespace nearstore::resp
