#include "resp/byte_buffer.h"

#include <cstring>

#include "system/bytes.h"

namespace nearstore::resp {
namespace {

constexpr size_t kMinCapacity = kKiB;
constexpr size_t kMaxIdleCapacity = 32 * kKiB;

}  // namespace

void ByteBuffer::make_room(size_t size_bytes) {
  const std::string_view kept = view();
  // Moving down is worth it only if it wins at least as much room as it copies.
  if (kept.size() + size_bytes <= capacity_ && start_ >= kept.size()) {
    std::memmove(bytes_.get(), kept.data(), kept.size());
  } else {
    const size_t capacity = std::max({kMinCapacity, kept.size() + size_bytes, 2 * kept.size()});
    auto larger = std::make_unique_for_overwrite<char[]>(capacity);
    std::ranges::copy(kept, larger.get());
    bytes_ = std::move(larger);
    capacity_ = capacity;
  }
  start_ = 0;
  end_ = kept.size();
}

void ByteBuffer::trim() {
  if (is_empty() && capacity_ > kMaxIdleCapacity) *this = {};
}

}  // namespace nearstore::resp
