#pragma once

#include <span>
#include <string_view>

#include "media/pool_file.h"

namespace nearstore {

// A slower tier's bytes. Any thread may read while one writes others. A write survives a power
// loss only after a sync. A call that fails throws std::runtime_error.
class TierDevice {
 public:
  virtual ~TierDevice() = default;

  virtual void read(uint64_t offset, std::span<char> target) = 0;
  virtual void write(uint64_t offset, std::string_view bytes) = 0;
  virtual void sync() = 0;
};

// A file that leaves nothing in the page cache, where it would crowd out the node's functions.
// O_DIRECT would do that too, but not on every file system, and only in whole blocks.
class TierFile final : public TierDevice {
 public:
  explicit TierFile(PoolFile file);

  void read(uint64_t offset, std::span<char> target) override;
  void write(uint64_t offset, std::string_view bytes) override { file_.write(offset, bytes); }
  void sync() override;

 private:
  PoolFile file_;
};

}  // namespace nearstore
