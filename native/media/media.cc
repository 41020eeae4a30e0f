#include "media/media.h"

#include <unistd.h>

#include <algorithm>
#include <atomic>
#include <stdexcept>

namespace nearstore {

// Before, since the parts may have been read from such a page, and after, since it may be this one.
void Media::write(uint64_t offset, WriteParts parts) {
  check_readable();
  char* target = data_ + offset;
  for (const std::string_view part : parts)
    target = std::copy(part.begin(), part.end(), target);
  check_readable();
}

void Media::write_word(uint64_t offset, uint64_t word) {
  check_readable();
  store_word(offset, word);
}

void Media::store_word(uint64_t offset, uint64_t word) {
  std::atomic_ref(*reinterpret_cast<uint64_t*>(data_ + offset))
      .store(word, std::memory_order_release);
}

void Media::throw_unreadable() const {
  throw std::runtime_error(
      "in the pool, " +
      describe_unreadable({faults_.offset(), static_cast<uint64_t>(getpagesize())}) +
      ". With the sidecar stopped, \"nearstore check --salvage\" keeps the rest");
}

}  // namespace nearstore
