#pragma once

#include "store/transaction/blob_writer.h"
#include "store/value.h"

namespace nearstore {

// Brings a value's bytes back from a slower tier: a small one into memory, and a large one into a
// blob. No key shows them until a transaction puts them.
class Retrieval {
 public:
  Retrieval(Store& store, Account& account, ColdRef cold, BlobWriter::Purpose purpose)
      : store_(store), account_(account), cold_(std::move(cold)), purpose_(purpose) {}

  const ColdValue& cold() const { return *cold_; }
  // Blocks on the device. False if the pool is short of space: call again once the waiter is woken.
  // Throws a Refusal.
  bool advance(Waiter& waiter);
  // Once it is done, and for as long as this lasts.
  Value value() const;

 private:
  Store& store_;
  Account& account_;
  const ColdRef cold_;
  const BlobWriter::Purpose purpose_;
  std::string bytes_;
  std::optional<BlobWriter> writer_;
};

}  // namespace nearstore
