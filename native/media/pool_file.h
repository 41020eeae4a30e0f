#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>

#include "system/descriptor.h"

namespace nearstore {

// The file under a pool or a tier. Failures throw std::runtime_error, naming the path.
class PoolFile {
 public:
  enum class Access { kRead, kWrite, kCreate };

  PoolFile(std::string path, Access access);

  const std::string& path() const { return path_; }
  int descriptor() const { return descriptor_.get(); }
  bool is_writable() const { return access_ != Access::kRead; }
  uint64_t size_bytes() const;
  // Throws if the file has been removed or replaced, so that what is written to it goes with the
  // process.
  void check_linked() const;
  // On tmpfs, for one.
  bool is_memory_backed() const;
  // Whether a mapping reaches persistent memory with no page cache in between.
  bool is_dax() const;

  // Gives every byte its block, so that no later write can find the disk full. On failure the
  // file keeps its size.
  void allocate(uint64_t size_bytes, const std::string& what = "pool");
  // Gives less at the end of the file.
  std::string read(uint64_t offset, uint64_t size_bytes) const;
  // Empty if the device cannot read some of it.
  std::optional<std::string> try_read(uint64_t offset, uint64_t size_bytes) const;
  void write(uint64_t offset, std::string_view bytes);
  void sync();

 private:
  std::string path_;
  Access access_;
  Descriptor descriptor_;
};

// A new directory's own entry is durable only once its parent is synced.
void sync_ancestors(const std::string& file);

}  // namespace nearstore
