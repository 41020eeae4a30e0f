// Whoever can read a file can take a read lock on it, which keeps every write lock away. So an
// existing file is never locked: a contender locks a new one beside it, sees that no other file has
// a write lock, and renames its own into place. Of two contenders, at least one sees the other.
#include "system/file_lock.h"

#include <fcntl.h>

#include <csignal>
#include <filesystem>
#include <random>
#include <thread>

#include "system/errors.h"

namespace nearstore {
namespace {

namespace fs = std::filesystem;

constexpr int kAttempts = 20;
constexpr unsigned kMaxPauseMs = 20;

bool take_write_lock(const Descriptor& file, const std::string& path) {
  struct flock whole_file = {.l_type = F_WRLCK, .l_whence = SEEK_SET};
  if (fcntl(file.get(), F_OFD_SETLK, &whole_file) == 0) return true;
  if (errno != EAGAIN && errno != EACCES) throw_errno("cannot lock " + path);
  return false;
}

bool has_write_lock(const std::string& path) {
  const Descriptor file(open(path.c_str(), O_RDONLY | O_NONBLOCK | O_CLOEXEC | O_NOFOLLOW));
  // A lease that keeps readers out is granted only on a file that nobody else has open.
  if (!file.is_open() && (errno == ENOENT || errno == EWOULDBLOCK)) return false;
  if (!file.is_open()) throw_errno("cannot open " + path);
  struct flock reading = {.l_type = F_RDLCK, .l_whence = SEEK_SET};
  if (fcntl(file.get(), F_OFD_GETLK, &reading) != 0) throw_errno("cannot lock " + path);
  return reading.l_type != F_UNLCK;
}

// The file gets its name only once it is locked, where the file system allows.
Descriptor create_locked(const fs::path& path) {
  constexpr mode_t kOwnerOnly = 0600;
  Descriptor unnamed(open(path.parent_path().c_str(), O_RDWR | O_TMPFILE | O_CLOEXEC, kOwnerOnly));
  if (unnamed.is_open() && take_write_lock(unnamed, path)) {
    const std::string link = "/proc/self/fd/" + std::to_string(unnamed.get());
    if (linkat(AT_FDCWD, link.c_str(), AT_FDCWD, path.c_str(), AT_SYMLINK_FOLLOW) == 0) {
      return unnamed;
    }
  }
  Descriptor named(open(path.c_str(), O_RDWR | O_CREAT | O_EXCL | O_CLOEXEC, kOwnerOnly));
  if (!named.is_open()) throw_errno("cannot create a lock in " + path.parent_path().string());
  return take_write_lock(named, path) ? std::move(named) : Descriptor();
}

// Also removes what dead contenders have left.
bool has_rival(const fs::path& path, const fs::path& own) {
  const std::string prefix = path.filename().string() + ".";
  for (const fs::directory_entry& entry : fs::directory_iterator(path.parent_path())) {
    const std::string name = entry.path().filename();
    if (!name.starts_with(prefix) || name == own.filename()) continue;
    if (name.find_first_not_of("0123456789", prefix.size()) != std::string::npos) continue;
    if (has_write_lock(entry.path())) return true;
    unlink(entry.path().c_str());
  }
  // Last, since a rival may have renamed its file during the listing.
  return has_write_lock(path);
}

}  // namespace

Descriptor try_lock_file(const std::string& path) {
  const fs::path target = fs::absolute(path);
  std::random_device random;
  for (int attempt = 0; attempt < kAttempts && !has_write_lock(target); ++attempt) {
    const fs::path own = target.string() + "." + std::to_string(random());
    Descriptor file = create_locked(own);
    if (file.is_open() && !has_rival(target, own) && rename(own.c_str(), target.c_str()) == 0) {
      return file;
    }
    unlink(own.c_str());
    std::this_thread::sleep_for(std::chrono::milliseconds(random() % kMaxPauseMs));
  }
  return {};
}

bool is_open_for_writing(const std::string& path) {
  const Descriptor file(open(path.c_str(), O_RDONLY | O_NONBLOCK | O_CLOEXEC));
  // A writer that comes during the lease is announced by a signal, and SIGIO would end the process.
  if (!file.is_open() || fcntl(file.get(), F_SETSIG, SIGURG) != 0) return false;
  return fcntl(file.get(), F_SETLEASE, F_RDLCK) != 0 && errno == EAGAIN;
}

}  // namespace nearstore
