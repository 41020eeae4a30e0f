#pragma once

#include <map>

#include "fixtures/tiered_store.h"

namespace nearstore {

// A small pool with every kind of record, as a kill left it. The store's own code writes it, so it
// is always in the current format.
class SamplePool {
 public:
  // A superblock, a segment's header, a record or an entry of the ledger.
  struct Structure {
    enum class Kind { kSuperblock, kSegmentHeader, kRecord, kLedgerEntry };

    Kind kind;
    uint64_t offset;
    uint64_t size_bytes;
    // Damage to it cannot pass for a write that a crash tore.
    bool is_vouched_for;
  };

  SamplePool();

  // The only parts of the pool that are not zero, by offset.
  std::map<uint64_t, std::string> contents;
  std::vector<Structure> structures;
  std::array<TierDisk, 1> disks{TierDisk(kMiB)};
  // What each key of the default tenant has held, oldest first.
  std::map<std::string, std::vector<std::optional<std::string>>> versions;

 private:
  void write(TieredStore& store);
  void survey(const Pool& pool);
};

// Costs only the pages that are touched, which a pool in a vector would not.
class SparseMedia final : public Media {
 public:
  explicit SparseMedia(const SamplePool& sample);
  ~SparseMedia() override;

  bool write_bulk(uint64_t offset, WriteParts parts) override {
    write(offset, parts);
    return true;
  }
  void persist(uint64_t offset, uint64_t size_bytes) override;
  bool persists_cheaply() const override { return true; }
};

}  // namespace nearstore
