#pragma once

#include "media/media.h"
#include "media/pmem2_library.h"
#include "media/pool_file.h"

namespace nearstore {

// Persistent memory, made durable by flushing cache lines. Emulated, the same instructions run on
// the page cache of any file, which a power loss empties.
class PmemMedia final : public Media {
 public:
  PmemMedia(PoolFile file, bool is_emulated, const Pmem2Library& library = Pmem2Library::load());
  ~PmemMedia() override;

  bool write_bulk(uint64_t offset, WriteParts parts) override;
  void persist(uint64_t offset, uint64_t size_bytes) override;
  bool drain_device() override;
  void check_linked() const override { file_.check_linked(); }
  bool persists_cheaply() const override { return true; }
  void prefetch(uint64_t offset, uint64_t size_bytes) const override;
  void warm_up(uint64_t offset, uint64_t size_bytes) override;

 private:
  const Pmem2Library& library_;
  PoolFile file_;
  bool is_on_disk_;
  Pmem2Library::Map* map_;
  Pmem2Library::Persist persist_;
  Pmem2Library::Drain drain_;
  Pmem2Library::Copy copy_;
};

}  // namespace nearstore
