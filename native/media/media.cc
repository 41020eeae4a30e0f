#include "media/media.h"

#include <algorithm>
#include <atomic>

namespace nearstore {

void Media::write(uint64_t offset, WriteParts parts) {
  char* target = data_ + offset;
  for (const std::string_view part : parts)
    target = std::copy(part.begin(), part.end(), target);
}

void Media::write_word(uint64_t offset, uint64_t word) {
  std::atomic_ref(*reinterpret_cast<uint64_t*>(data_ + offset))
      .store(word, std::memory_order_release);
}

}  // namespace nearstore
