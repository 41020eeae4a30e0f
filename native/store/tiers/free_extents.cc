#include "store/tiers/free_extents.h"

#include <algorithm>

namespace nearstore {

void FreeExtents::give(TierExtent extent) {
  const auto after = size_by_offset_.find(extent.offset + extent.size_bytes);
  if (after != size_by_offset_.end()) extent.size_bytes += erase(after).size_bytes;
  auto before = size_by_offset_.lower_bound(extent.offset);
  if (before != size_by_offset_.begin()) {
    --before;
    if (before->first + before->second == extent.offset) {
      const TierExtent joined = erase(before);
      extent = {joined.offset, joined.size_bytes + extent.size_bytes};
    }
  }
  insert(extent);
}

std::vector<TierExtent> FreeExtents::take(uint64_t size_bytes, size_t max_extents) {
  const auto next = size_by_offset_.find(last_end_);
  if (next != size_by_offset_.end() && next->second >= size_bytes) return {cut(next, size_bytes)};

  std::vector<TierExtent> extents;
  while (size_bytes > 0 && extents.size() < max_extents && !by_size_.empty()) {
    extents.push_back(cut(size_by_offset_.find(by_size_.rbegin()->second), size_bytes));
    size_bytes -= extents.back().size_bytes;
  }
  if (size_bytes == 0) return extents;
  for (const TierExtent& extent : extents)
    give(extent);
  return {};
}

void FreeExtents::insert(TierExtent extent) {
  if (extent.size_bytes == 0) return;
  size_by_offset_.emplace(extent.offset, extent.size_bytes);
  by_size_.emplace(extent.size_bytes, extent.offset);
}

TierExtent FreeExtents::erase(Holes::iterator hole) {
  const TierExtent extent{hole->first, hole->second};
  by_size_.erase({extent.size_bytes, extent.offset});
  size_by_offset_.erase(hole);
  return extent;
}

TierExtent FreeExtents::cut(Holes::iterator hole, uint64_t most_bytes) {
  const TierExtent whole = erase(hole);
  const uint64_t size_bytes = std::min(whole.size_bytes, most_bytes);
  last_end_ = whole.offset + size_bytes;
  insert({last_end_, whole.size_bytes - size_bytes});
  return {whole.offset, size_bytes};
}

}  // namespace nearstore
