#pragma once

#include <cstdint>

// One thread on one Optane DIMM, with the bandwidths of sidecar/engine/device/optane.ts. The fixed
// costs are assumptions.
namespace nearstore::gc_model {

constexpr double kReadBytesPerNs = 2.92;
constexpr double kWriteBytesPerNs = 2.22;
constexpr double kRequestNs = 2000;
constexpr double kSliceNs = 1000;
// Checking a record's header, and looking it up in the index.
constexpr double kRecordNs = 150;
constexpr double kFreeSegmentNs = 2000;

// What a slice of collection did.
struct Sweep {
  uint64_t records = 0;
  uint64_t copied_bytes = 0;
  bool has_freed = false;
};

inline int64_t request_ns(bool is_write, uint64_t size_bytes) {
  const double bytes_per_ns = is_write ? kWriteBytesPerNs : kReadBytesPerNs;
  return static_cast<int64_t>(kRequestNs + size_bytes / bytes_per_ns);
}

inline int64_t sweep_ns(const Sweep& sweep) {
  const double copy_ns = sweep.copied_bytes * (1 / kReadBytesPerNs + 1 / kWriteBytesPerNs);
  const double free_ns = sweep.has_freed ? kFreeSegmentNs : 0;
  return static_cast<int64_t>(kSliceNs + sweep.records * kRecordNs + copy_ns + free_ns);
}

}  // namespace nearstore::gc_model
