#pragma once

#include <optional>

#include "fixtures/memory_media.h"
#include "power_loss/simulation/dice.h"
#include "power_loss/simulation/volatile_bytes.h"
#include "store/store.h"

namespace nearstore::power_loss {

// The flushes and fences that reach a device, told apart by what they persist and when.
enum class Flush : uint8_t {
  kSuperblock,
  kOpenedHeader,
  kRecords,
  kBulkDrain,
  kProgress,
  kReleasedHeader,
  kListedProgress,
  kListedRelease,
  kInheritedPool,
  kInheritedSuperblocks,
  kInheritedHeader,
  kDroppedHeader,
  kRecoveredTail,
  kRecoveredHeader,
  kRecoveredLedger,
  kTier,
};

struct Shape {
  Device device;
  Durability durability;
  uint32_t segment_bytes;
  uint64_t segments;
  uint64_t max_value_bytes;
  bool has_tiers;
};

// A pool and two tiers that lose power together.
class Machine final : public Media {
 public:
  struct Mark {
    std::vector<VolatileBytes::Mark> devices;
    uint64_t pool_bytes;
  };
  struct Lost {
    bool in_pool = false;
    bool in_tier = false;
  };

  // It ignores every flush of the omitted kind.
  Machine(const Shape& machine_shape, uint64_t seed, std::optional<Flush> omitted);

  void write(uint64_t offset, WriteParts parts) override;
  void write_word(uint64_t offset, uint64_t word) override;
  bool write_bulk(uint64_t offset, WriteParts parts) override;
  void persist(uint64_t offset, uint64_t size_bytes) override;
  bool persists_cheaply() const override { return shape.device == Device::kPmem || poses_as_pmem; }

  void attach_tiers(Store& store);
  // False if the pool is as large as it gets.
  bool grow();
  Lost lose_power();
  uint64_t fingerprint() const;
  // Or the ledger, which counts as one.
  bool is_header(uint64_t offset) const;

  Mark mark() const;
  void roll_back(const Mark& mark);

  const Shape shape;
  // Called wherever a crash could come: before each call of a device, and within some writes. It
  // is told whether a header is at stake.
  std::function<void(bool)> on_moment = [](bool) {};
  bool is_recovering = false;
  // A Store that is constructed meanwhile starts no threads for its logs.
  bool poses_as_pmem = false;

 private:
  class TierPort;

  Flush classify(uint64_t offset, uint64_t size_bytes) const;
  VolatileBytes& pool() { return devices_.front(); }

  const std::optional<Flush> omitted_;
  Dice dice_;
  std::vector<VolatileBytes> devices_;
  uint64_t last_word_offset_ = 0;
};

}  // namespace nearstore::power_loss
