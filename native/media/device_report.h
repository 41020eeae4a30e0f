#pragma once

#include <cstdint>
#include <string>
#include <vector>

#include "media/pool_file.h"

namespace nearstore {

struct ByteRange {
  uint64_t start;
  uint64_t size_bytes;
};

// How often persistent memory has lost power without saving what had been flushed to it. Stored in
// the superblock.
struct ShutdownCount {
  // The counts of other modules cannot be compared.
  bool has_risen_since(const ShutdownCount& earlier) const {
    return device_id != 0 && device_id == earlier.device_id && count != earlier.count;
  }

  // Zero if the device keeps no count.
  uint64_t device_id = 0;
  uint64_t count = 0;
};

// What is known of the device under a file.
struct DeviceReport {
  // Asks libpmem2, for a file on DAX. Of any other, and of a platform that does not tell, nothing
  // is known.
  static DeviceReport of(const PoolFile& file);
  // Also reads the whole file, to find the pages that no device has listed.
  static DeviceReport after_reading(const PoolFile& file);

  std::vector<ByteRange> bad_blocks;
  ShutdownCount shutdowns;
};

std::string describe_unreadable(const ByteRange& range);

// Gives up these bytes for zeros, durably. A disk takes a spare sector when a bad one is written.
void clear_bad_blocks(PoolFile& file, const std::vector<ByteRange>& bad_blocks);

}  // namespace nearstore
