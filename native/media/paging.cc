#include "media/paging.h"

#include <sys/mman.h>
#include <unistd.h>

#include <algorithm>

#include "system/bytes.h"

namespace nearstore {
namespace {

// The kernel cuts each request down to the device's read-ahead size, which can be this small.
constexpr uint64_t kReadAheadStepBytes = 128 * kKiB;
constexpr int kPopulateWrite = 23;

}  // namespace

uint64_t page_start(uint64_t offset) { return offset - offset % getpagesize(); }

void disable_read_ahead(char* data, uint64_t size_bytes) { madvise(data, size_bytes, MADV_RANDOM); }

void read_ahead(char* data, uint64_t offset, uint64_t size_bytes) {
  const uint64_t end = offset + size_bytes;
  for (uint64_t start = page_start(offset); start < end; start += kReadAheadStepBytes) {
    madvise(data + start, std::min(kReadAheadStepBytes, end - start), MADV_WILLNEED);
  }
}

void prefault(char* data, uint64_t size_bytes) { madvise(data, size_bytes, kPopulateWrite); }

}  // namespace nearstore
