#pragma once

#include "store/store.h"

namespace nearstore {

// Streams bytes into a new blob. No key shows them until a transaction puts the blob in a value.
class BlobWriter {
 public:
  // Throws a Refusal if `expected_bytes` cannot fit, so that a doomed upload crowds nobody out.
  BlobWriter(Store& store, Account& account, Log& log, uint64_t expected_bytes = 0);

  // Every chunk but the last has kChunkBytes. Returns zero if it was written, and otherwise how
  // many free segments to await before trying again. Throws a Refusal if the pool is full.
  size_t append(std::string_view chunk);
  // False if the chunk has to be offered again, once the waiter is woken.
  bool append_or_await(std::string_view chunk, Waiter& waiter);

  const BlobRef& blob() const { return blob_; }

 private:
  Store& store_;
  Log& log_;
  BlobRef blob_;
};

}  // namespace nearstore
