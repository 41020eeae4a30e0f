#pragma once

#include <string_view>

#include "system/crc32c.h"

namespace nearstore {

// Shared keys fall into this many buckets, and a partition is a run of them. Every node of a
// cluster must agree on what is here, so it never changes.
constexpr uint32_t kBucketCount = 512;

// As in Redis Cluster: what is between the first "{" and the next "}", or else the whole key.
inline std::string_view hash_tag_of(std::string_view key) {
  const size_t open = key.find('{');
  if (open == std::string_view::npos) return key;
  const size_t close = key.find('}', open);
  if (close == std::string_view::npos || close == open + 1) return key;
  return key.substr(open + 1, close - open - 1);
}

inline uint32_t bucket_of(std::string_view key) { return crc32c(hash_tag_of(key)) % kBucketCount; }

}  // namespace nearstore
