#pragma once

#include <functional>

#include "store/store.h"

namespace nearstore {

// A key whose value can move, as it was when it was found.
struct Located {
  Object object;
  Keyspace* keyspace;
  std::string key;
};

// The key that the id stands for. Of two that share it, one on the preferred tier.
std::optional<Located> locate(Store& store, ObjectId id, std::optional<TierIndex> preferred = {});

// Goes through every value that can move, a few at a time, while requests go on.
class InventoryScan {
 public:
  explicit InventoryScan(Store& store);

  // False once all have been seen.
  bool step(const std::function<void(const Object&)>& visit);

 private:
  Store& store_;
  std::vector<Keyspace*> keyspaces_;
  size_t shard_index_ = 0;
  uint64_t next_hash_ = 0;
};

}  // namespace nearstore
