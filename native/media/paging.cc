#include "media/paging.h"

#include <sys/mman.h>
#include <unistd.h>

#include <algorithm>

#include "system/bytes.h"

namespace nearstore {
namespace {

void advise_in_steps(char* data, uint64_t start, uint64_t end, uint64_t step_bytes, int advice) {
  for (; start < end; start += step_bytes) {
    madvise(data + start, std::min(step_bytes, end - start), advice);
  }
}

}  // namespace

uint64_t page_start(uint64_t offset) { return offset - offset % getpagesize(); }

void disable_read_ahead(char* data, uint64_t size_bytes) { madvise(data, size_bytes, MADV_RANDOM); }

void read_ahead(char* data, uint64_t offset, uint64_t size_bytes) {
  // The kernel cuts each request down to the device's read-ahead size, which can be this small.
  advise_in_steps(data, page_start(offset), offset + size_bytes, 128 * kKiB, MADV_WILLNEED);
}

void prefault(char* data, uint64_t size_bytes) {
  constexpr int kPopulateWrite = 23;
  // Each call holds the address space's lock, which other threads need in order to allocate.
  advise_in_steps(data, 0, size_bytes, 8 * kMiB, kPopulateWrite);
}

}  // namespace nearstore
