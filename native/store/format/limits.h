#pragma once

#include "system/bytes.h"

namespace nearstore {

constexpr uint64_t kMaxKeyBytes = 4 * kKiB;
constexpr uint64_t kMaxValueBytes = 2 * kGiB;
// The most that one record holds of a value. A larger value is stored as chunks of this size.
constexpr uint64_t kChunkBytes = 64 * kKiB;
// Each blob of a value takes 16 bytes in its manifest, which has to fit a record.
constexpr uint64_t kMaxBlobsPerValue = 8192;
constexpr uint64_t kMaxRecordBytes = 256 * kKiB;
constexpr uint64_t kMinPoolBytes = 16 * kMiB;
// A version is a sequence number, and a RESP integer is signed.
constexpr uint64_t kMaxSequence = INT64_MAX;
constexpr uint32_t kMaxTenants = 65536;
constexpr uint32_t kShardCount = 512;

}  // namespace nearstore
