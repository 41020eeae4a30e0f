#pragma once

#include <string_view>

#include "store/index/hash_tag.h"

namespace nearstore::shared {

// Where a tenant's shared keys are: all in its home partition, or spread by hash tag.
enum class Layout : uint8_t { kWhole = 0, kSharded = 1 };

// Whether a partition takes a tenant's requests in some layout.
enum class Standing { kServed, kFrozen, kOtherLayout };

// What shared keys count for in a quota.
struct Use {
  bool operator==(const Use&) const = default;

  int64_t keys = 0;
  int64_t bytes = 0;
};

// Every node of a cluster must agree on these, so they never change.

inline uint32_t partition_of_bucket(uint32_t bucket, uint32_t partitions) {
  return bucket * partitions / kBucketCount;
}
inline uint32_t home_partition(std::string_view tenant, uint32_t partitions) {
  return crc32c(tenant) % partitions;
}

}  // namespace nearstore::shared
