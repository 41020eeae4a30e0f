#pragma once

#include "store/store.h"

namespace nearstore {

// Streams bytes into a new blob. No key shows them until a transaction puts the blob in a value.
class BlobWriter {
 public:
  enum class Purpose {
    kWrite,
    // The same, into a replica, of what the partition's owner has admitted.
    kFollow,
    // A copy of a value that the quota counts already. It counts too once this writer is gone.
    kRetrieval,
    // The same, by the one who makes room in the pool, and so cannot wait for it.
    kMove,
  };

  // Throws a Refusal if `expected_bytes` cannot fit, so that a doomed upload crowds nobody out.
  BlobWriter(Store& store, Account& account, Log& log, uint64_t expected_bytes = 0,
             Purpose purpose = Purpose::kWrite);
  BlobWriter(const BlobWriter&) = delete;
  BlobWriter& operator=(const BlobWriter&) = delete;
  ~BlobWriter();

  // Every chunk but the last has kChunkBytes. Throws a Stall if it has to be offered again later,
  // and a Refusal if the pool is full.
  void append(std::string_view chunk);
  // False if the chunk has to be offered again, once the waiter is woken.
  bool append_or_await(std::string_view chunk, Waiter& waiter);

  const BlobRef& blob() const { return blob_; }

 private:
  void reserve(int64_t bytes);

  Store& store_;
  Log& log_;
  const Purpose purpose_;
  int64_t unreserved_bytes_ = 0;
  int64_t uncharged_bytes_ = 0;
  BlobRef blob_;
};

}  // namespace nearstore
