#pragma once

#include <functional>
#include <memory>
#include <string>

#include "media/media_kind.h"
#include "system/descriptor.h"

namespace nearstore {

// A data directory, locked against every other process, with its pool mapped. Failures throw
// std::runtime_error, and leave an existing pool as it was.
class DataDirectory {
 public:
  // Creates the pool, or grows it to `pool_bytes`.
  static DataDirectory open(const std::string& path, uint64_t pool_bytes, MediaKind wanted);
  // `prepare` gets the pool's file under the lock, before anything in it is checked. All of
  // the file is then read, to find its bad blocks.
  static DataDirectory inspect(const std::string& path, PoolFile::Access access,
                               const std::function<void(PoolFile&)>& prepare);

  Media& media() const { return *media_; }
  const std::string& pool_path() const { return pool_path_; }
  MediaKind media_kind() const { return media_kind_; }
  bool is_memory_backed() const { return is_memory_backed_; }

 private:
  explicit DataDirectory(const std::string& path);

  void create_pool(uint64_t pool_bytes, MediaKind wanted);
  void map(PoolFile file, DeviceReport device);

  Descriptor directory_;
  std::string pool_path_;
  MediaKind media_kind_ = MediaKind::kFile;
  bool is_memory_backed_ = false;
  std::unique_ptr<Media> media_;
};

}  // namespace nearstore
