#pragma once

#include "store/store.h"

namespace nearstore {

// By how much a write grows an account. Either part may be negative.
struct Growth {
  int64_t bytes = 0;
  int64_t keys = 0;
};

// Room that is set aside for a write, and given back unless the write keeps it.
class Charge {
 public:
  // Throws a Refusal that says whether the pool or which quota is full. What does not grow always
  // fits.
  Charge(Store& store, Account& account, Growth growth);
  Charge(const Charge&) = delete;
  Charge& operator=(const Charge&) = delete;
  ~Charge();

  void keep() { is_kept_ = true; }

 private:
  std::optional<Refusal> try_take_bytes(int64_t bytes);

  Store& store_;
  Account& account_;
  const Growth growth_;
  bool is_kept_ = false;
};

}  // namespace nearstore
