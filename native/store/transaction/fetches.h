#pragma once

#include <map>

#include "store/transaction/retrieval.h"

namespace nearstore {

// The cold values that one request needs. Its transaction asks for them all, gives up its thread
// and its locks while they are read, and then runs again. One thread at a time uses this.
class Fetches {
 public:
  // Empty if it is not here yet. Throws a Refusal if it could not be read, or they are too many.
  std::optional<Value> get(Store& store, Account& account, const ColdRef& cold);
  // Whether a `get` has come up empty since the last `begin_attempt`.
  bool is_incomplete() const { return is_incomplete_; }
  void begin_attempt() { is_incomplete_ = false; }
  // Starts those that were missing. The waiter is woken when all are here.
  void start(KeyLog lane, Waiter& waiter);
  // Any that are under way finish unseen.
  void clear() {
    if (progress_) *this = {};
  }
  uint64_t memory_bytes() const { return memory_bytes_; }

 private:
  class Fetch;
  struct Progress {
    std::atomic<size_t> pending = 0;
    std::weak_ptr<Waiter> waiter;
  };

  // By tier id, address and nonce.
  std::map<std::tuple<uint8_t, uint64_t, uint32_t>, std::shared_ptr<Fetch>> fetches_;
  std::vector<std::shared_ptr<Fetch>> unstarted_;
  std::shared_ptr<Progress> progress_;
  uint64_t memory_bytes_ = 0;
  bool is_incomplete_ = false;
};

}  // namespace nearstore
