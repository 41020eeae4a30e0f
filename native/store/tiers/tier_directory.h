#pragma once

#include <array>
#include <optional>
#include <string>

#include "media/pool_file.h"
#include "store/format/superblock.h"

namespace nearstore {

using TierUuid = std::array<uint64_t, 2>;

// As stored; docs/internals/format.md specifies it.
struct TierHeader {
  std::array<char, 8> magic;
  uint32_t version;
  uint32_t crc;
  std::array<uint64_t, 2> pool_id;
  TierUuid uuid;
  uint32_t salt;
  std::array<uint32_t, 3> reserved;
};
static_assert(sizeof(TierHeader) == 64);

// A tier's directory, locked against every other process. Failures throw std::runtime_error.
class TierDirectory {
 public:
  // Changes nothing. Throws if it holds anything but a tier of this pool, or no tier at all.
  TierDirectory(std::string path, const Superblock& pool, PoolFile::Access access);

  const std::string& path() const { return path_; }
  // Empty if there is no tier here yet.
  const std::optional<TierHeader>& header() const { return header_; }
  bool had_damaged_header() const { return damaged_offset_.has_value(); }
  // Writes the sound copy over a damaged one, unless it is open for reading.
  void mend_header() const;
  // Makes the directory too, if need be.
  void create();
  // Grows the file to that much for values, if it is smaller.
  PoolFile open(uint64_t capacity_bytes) const;

 private:
  void lock();
  void read_header();

  std::string path_;
  std::string file_path_;
  std::array<uint64_t, 2> pool_id_;
  PoolFile::Access access_;
  Descriptor directory_;
  std::optional<TierHeader> header_;
  std::optional<uint64_t> damaged_offset_;
};

}  // namespace nearstore
