#pragma once

#include <map>
#include <set>
#include <vector>

#include "store/format/stub.h"

namespace nearstore {

// The unused parts of a tier. Nothing of this is stored: the stubs in the pool say what is used.
class FreeExtents {
 public:
  void give(TierExtent extent);
  // Empty if that much is not to be had in so few pieces. It goes on where the last one ended, or
  // else in the largest hole, which keeps writes sequential.
  std::vector<TierExtent> take(uint64_t size_bytes, size_t max_extents);

 private:
  using Holes = std::map<uint64_t, uint64_t>;

  void insert(TierExtent extent);
  TierExtent erase(Holes::iterator hole);
  TierExtent cut(Holes::iterator hole, uint64_t most_bytes);

  Holes size_by_offset_;
  // Size, then offset.
  std::set<std::pair<uint64_t, uint64_t>> by_size_;
  uint64_t last_end_ = 0;
};

}  // namespace nearstore
