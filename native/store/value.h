#pragma once

#include <functional>
#include <string>
#include <string_view>
#include <vector>

#include "store/blob_table.h"

namespace nearstore {

// The bytes of some blobs, then a tail of at most one chunk. A small value is only a tail. The
// tail is borrowed, from the pool or from a request.
struct Value {
  // Throws a Refusal if the record or one of its blobs is known to be damaged.
  static Value of(const Record& record, const BlobTable& table);

  uint64_t size_bytes() const {
    uint64_t size = tail.size();
    for (const BlobRef& blob : blobs)
      size += blob->size_bytes();
    return size;
  }
  // Shows `visit` a range that lies within the value, piece by piece.
  void read(uint64_t offset, uint64_t size_bytes,
            const std::function<void(std::string_view)>& visit) const;
  void copy_to(char* target, uint64_t offset, uint64_t size_bytes) const;
  bool equals(const Value& other) const;

  std::vector<BlobRef> blobs;
  std::string_view tail;
};

}  // namespace nearstore
