#pragma once

#include "store/blobs/chunk_source.h"
#include "store/tiers/tier.h"

namespace nearstore {

// A value on a slower tier, which stays readable for as long as this lasts and is in use.
class ColdValue final : public ChunkSource {
 public:
  // The caller holds the lock of the key that has this stub, or no key has it yet.
  ColdValue(Tier& home, Stub value_stub);
  ColdValue(const ColdValue&) = delete;
  ColdValue& operator=(const ColdValue&) = delete;
  ~ColdValue() override { tier.unpin(stub, *pin_); }

  uint64_t size_bytes() const override { return stub.value_bytes; }
  // Blocks on the device, so it is not for the interactive lane, or under a shard's lock.
  void read(const Range& range, const Visit& visit) override;

  Tier& tier;
  const Stub stub;

 private:
  void load(uint64_t first_chunk);

  const std::shared_ptr<Tier::Pin> pin_;
  std::mutex mutex_;
  // Some chunks as they are stored, from this one on.
  std::string loaded_;
  uint64_t first_loaded_ = 0;
};

using ColdRef = std::shared_ptr<ColdValue>;

// Calls `visit(device offset, start, size)` for each piece of this range of a value's stored bytes,
// where `start` counts from the range's beginning.
template <typename Visit>
void visit_pieces(const Stub& stub, uint64_t offset, uint64_t size_bytes, Visit visit) {
  uint64_t done = 0;
  for (const TierExtent& extent : stub.extents) {
    const uint64_t skipped = std::min(offset, extent.size_bytes);
    const uint64_t taken = std::min(size_bytes - done, extent.size_bytes - skipped);
    if (taken > 0) visit(extent.offset + skipped, done, taken);
    offset -= skipped;
    done += taken;
  }
}

}  // namespace nearstore
