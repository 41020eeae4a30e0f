#include "store/recovery/data_directory.h"

#include <fcntl.h>
#include <sys/file.h>

#include <filesystem>

#include "store/format/limits.h"
#include "store/format/superblock.h"
#include "system/errors.h"

namespace nearstore {
namespace {

Superblock superblock_of(const PoolFile& file) {
  return Superblock::read(Superblock::read_copies(file), file.size_bytes(), file.path());
}

}  // namespace

DataDirectory::DataDirectory(const std::string& path)
    : directory_(::open(path.c_str(), O_RDONLY | O_DIRECTORY | O_CLOEXEC)),
      pool_path_(std::filesystem::path(path) / "pool") {
  if (!directory_.is_open()) throw_errno("cannot open the data directory " + path);
  if (flock(directory_.get(), LOCK_EX | LOCK_NB) == 0) return;
  if (errno != EWOULDBLOCK) throw_errno("cannot lock the data directory " + path);
  throw std::runtime_error("the data directory " + path +
                           " is in use by another nearstore process");
}

DataDirectory DataDirectory::open(const std::string& path, uint64_t pool_bytes, MediaKind wanted) {
  if (pool_bytes < kMinPoolBytes) {
    throw std::runtime_error("a pool is at least " + format_bytes(kMinPoolBytes));
  }
  pool_bytes -= pool_bytes % kPoolSizeUnitBytes;
  DataDirectory directory(path);
  // A link to a volume that is not mounted must not pass for an empty store.
  if (!std::filesystem::exists(std::filesystem::symlink_status(directory.pool_path_))) {
    directory.create_pool(pool_bytes, wanted);
  }
  PoolFile file(directory.pool_path_, PoolFile::Access::kWrite);
  const uint64_t least_bytes = superblock_of(file).least_file_bytes();
  directory.media_kind_ = choose_media(wanted, file);
  // Also at the same size, for a copy of a pool may have holes.
  file.allocate(std::max({pool_bytes, file.size_bytes(), least_bytes}));
  file.sync();
  // At every start, since the one that made the pool may have been killed before it got here.
  sync_ancestors(directory.pool_path_);
  DeviceReport device = DeviceReport::of(file);
  directory.map(std::move(file), std::move(device));
  return directory;
}

DataDirectory DataDirectory::inspect(const std::string& path, PoolFile::Access access,
                                     const std::function<void(PoolFile&)>& prepare) {
  DataDirectory directory(path);
  PoolFile file(directory.pool_path_, access);
  prepare(file);
  superblock_of(file);
  DeviceReport device = DeviceReport::after_reading(file);
  directory.map(std::move(file), std::move(device));
  return directory;
}

// Under another name until it is whole, so that a crash leaves no half-made pool.
void DataDirectory::create_pool(uint64_t pool_bytes, MediaKind wanted) {
  const std::string draft_path = pool_path_ + ".new";
  PoolFile file(draft_path, PoolFile::Access::kCreate);
  try {
    choose_media(wanted, file);
    file.allocate(pool_bytes);
    Superblock superblock = Superblock::create(pool_bytes);
    for (const uint64_t offset : kSuperblockOffsets)
      file.write(offset, superblock.seal());
    file.sync();
    std::filesystem::rename(draft_path, pool_path_);
  } catch (const std::exception&) {
    unlink(draft_path.c_str());
    throw;
  }
}

void DataDirectory::map(PoolFile file, DeviceReport device) {
  is_memory_backed_ = file.is_memory_backed();
  media_ = map_media(media_kind_, std::move(file));
  media_->device = std::move(device);
}

}  // namespace nearstore
