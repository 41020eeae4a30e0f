#pragma once

#include <functional>
#include <string>
#include <string_view>
#include <vector>

#include "store/blobs/blob_table.h"
#include "store/tiers/cold_value.h"

namespace nearstore {

// The bytes of some blobs, then a tail of at most one chunk. A small value is only a tail. The
// tail is borrowed, from the pool or from a request. A value on a slower tier has neither.
struct Value {
  // Of a record in the pool. Throws a Refusal if it or one of its blobs is known to be damaged.
  static Value of(const Record& record, const BlobTable& table);

  uint64_t size_bytes() const {
    uint64_t size = cold ? cold->size_bytes() : tail.size();
    for (const BlobRef& blob : blobs)
      size += blob->size_bytes();
    return size;
  }
  // Shows `visit` a range that lies within the value, piece by piece.
  void read(uint64_t offset, uint64_t size_bytes,
            const std::function<void(std::string_view)>& visit) const;
  void copy_to(char* target, uint64_t offset, uint64_t size_bytes) const;
  bool equals(const Value& other) const;
  std::string encode_manifest() const;

  std::vector<BlobRef> blobs;
  std::string_view tail;
  ColdRef cold;
};

// The blobs that a record names and that still exist. None if the record is damaged.
std::vector<BlobRef> blobs_of(const Record& record, const BlobTable& table);

// A value that owns its tail, and so outlasts the transaction that read it.
struct Snapshot {
  static Snapshot of(Value value) {
    return {std::move(value.blobs), std::string(value.tail), std::move(value.cold)};
  }

  Value value() const { return {blobs, tail, cold}; }

  std::vector<BlobRef> blobs;
  std::string tail;
  ColdRef cold;
};

}  // namespace nearstore
