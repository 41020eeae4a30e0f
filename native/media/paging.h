#pragma once

#include <cstdint>

namespace nearstore {

// Advice to the kernel about a mapped file. None of it can fail in a way that matters.

// Read-ahead builds large folios, and a small write would then send a whole one to the disk.
void disable_read_ahead(char* data, uint64_t size_bytes);
// Starts to read a range into the page cache.
void read_ahead(char* data, uint64_t offset, uint64_t size_bytes);
// Fills the page tables. Kernels before 5.14 refuse, and fault on first use instead.
void prefault(char* data, uint64_t size_bytes);

uint64_t page_start(uint64_t offset);

}  // namespace nearstore
