#include "media/pool_file.h"

#include <fcntl.h>
#include <linux/fs.h>
#include <linux/magic.h>
#include <sys/ioctl.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <sys/vfs.h>

#include <algorithm>
#include <filesystem>

#include "system/bytes.h"
#include "system/errors.h"

namespace nearstore {
namespace {

constexpr uint64_t kStatBlockBytes = 512;

int open_flags(PoolFile::Access access) {
  if (access == PoolFile::Access::kRead) return O_RDONLY;
  return access == PoolFile::Access::kWrite ? O_RDWR : O_RDWR | O_CREAT | O_TRUNC;
}

// Copy-on-write would need fresh blocks for every overwrite, whatever was allocated. File systems
// without it refuse the flag.
void disable_copy_on_write(int descriptor) {
  int flags = 0;
  if (ioctl(descriptor, FS_IOC_GETFLAGS, &flags) != 0) return;
  flags |= FS_NOCOW_FL;
  ioctl(descriptor, FS_IOC_SETFLAGS, &flags);
}

struct stat status_of(const PoolFile& file) {
  struct stat status = {};
  if (fstat(file.descriptor(), &status) != 0) throw_errno("cannot inspect " + file.path());
  return status;
}

struct statfs file_system_of(const PoolFile& file) {
  struct statfs system = {};
  if (fstatfs(file.descriptor(), &system) != 0) throw_errno("cannot inspect " + file.path());
  return system;
}

}  // namespace

PoolFile::PoolFile(std::string path, Access access)
    : path_(std::move(path)),
      access_(access),
      descriptor_(open(path_.c_str(), open_flags(access) | O_CLOEXEC, 0600)) {
  if (!descriptor_.is_open()) throw_errno("cannot open " + path_);
  if (access == Access::kCreate) disable_copy_on_write(descriptor());
}

uint64_t PoolFile::size_bytes() const { return status_of(*this).st_size; }

void PoolFile::check_linked() const {
  // Not fstat: once its times have been read, the kernel gives the file new ones at the next write.
  struct statx status = {};
  if (statx(descriptor(), "", AT_EMPTY_PATH, STATX_NLINK, &status) != 0)
    throw_errno("cannot inspect " + path_);
  if (status.stx_nlink > 0) return;
  throw std::runtime_error(path_ +
                           " has been removed or replaced. To keep its keys, run \"nearstore "
                           "export\" before the sidecar stops");
}

bool PoolFile::is_memory_backed() const {
  const auto type = file_system_of(*this).f_type;
  return type == TMPFS_MAGIC || type == RAMFS_MAGIC;
}

bool PoolFile::is_dax() const {
  const size_t page_bytes = getpagesize();
  void* probe =
      mmap(nullptr, page_bytes, PROT_READ, MAP_SHARED_VALIDATE | MAP_SYNC, descriptor(), 0);
  if (probe == MAP_FAILED) return false;
  munmap(probe, page_bytes);
  return true;
}

void PoolFile::allocate(uint64_t size_bytes, const std::string& what) {
  const struct stat status = status_of(*this);
  const struct statfs system = file_system_of(*this);
  const uint64_t held_bytes = std::min<uint64_t>(status.st_blocks * kStatBlockBytes, size_bytes);
  const uint64_t free_bytes = system.f_bavail * system.f_bsize;
  const std::string failure =
      "cannot make a " + what + " of " + format_bytes(size_bytes) + " at " + path_;
  // Asking first keeps a hopeless attempt from filling the disk for everyone else.
  if (system.f_blocks > 0 && size_bytes - held_bytes > free_bytes) {
    throw std::runtime_error(failure + ": the disk has only " + format_bytes(free_bytes) +
                             " of free space");
  }
  int error = EINTR;
  while (error == EINTR)
    error = posix_fallocate(descriptor(), 0, static_cast<off_t>(size_bytes));
  if (error == 0) return;
  if (ftruncate(descriptor(), status.st_size) != 0) throw_errno(failure);
  throw_errno(failure, error);
}

std::string PoolFile::read(uint64_t offset, uint64_t size_bytes) const {
  std::optional<std::string> bytes = try_read(offset, size_bytes);
  if (!bytes) throw_errno("cannot read " + path_ + " at byte " + std::to_string(offset), EIO);
  return std::move(*bytes);
}

std::optional<std::string> PoolFile::try_read(uint64_t offset, uint64_t size_bytes) const {
  std::string bytes(size_bytes, '\0');
  uint64_t done = 0;
  // A read that meets a bad page first gives what lies before it.
  for (ssize_t count = 1; count != 0 && done < size_bytes; done += std::max<ssize_t>(count, 0)) {
    count = pread(descriptor(), &bytes[done], size_bytes - done, static_cast<off_t>(offset + done));
    if (count < 0 && (errno == EIO || errno == EHWPOISON)) return std::nullopt;
    if (count < 0 && errno != EINTR) throw_errno("cannot read " + path_);
  }
  bytes.resize(done);
  return bytes;
}

void PoolFile::write(uint64_t offset, std::string_view bytes) {
  while (!bytes.empty()) {
    const ssize_t count =
        pwrite(descriptor(), bytes.data(), bytes.size(), static_cast<off_t>(offset));
    if (count < 0 && errno == EINTR) continue;
    if (count < 0) throw_errno("cannot write " + path_);
    offset += count;
    bytes.remove_prefix(count);
  }
}

void PoolFile::sync() {
  if (fsync(descriptor()) != 0) throw_errno("cannot sync " + path_);
}

void sync_ancestors(const std::string& file) {
  for (auto path = std::filesystem::absolute(file); path != path.root_path();) {
    path = path.parent_path();
    const Descriptor directory(::open(path.c_str(), O_RDONLY | O_DIRECTORY | O_CLOEXEC));
    if (directory.is_open() && fsync(directory.get()) != 0 && errno == EIO) {
      throw_errno("cannot sync " + path.string());
    }
  }
}

}  // namespace nearstore
