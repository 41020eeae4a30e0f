#include "system/file_lock.h"

#include <fcntl.h>

#include "system/errors.h"

namespace nearstore {

Descriptor try_lock_file(const std::string& path) {
  // Only the owner may open it: functions see the socket directory, and must not hold its lock.
  Descriptor file(open(path.c_str(), O_RDWR | O_CREAT | O_CLOEXEC | O_NOFOLLOW, 0600));
  if (!file.is_open()) throw_errno("cannot open " + path);
  struct flock whole_file = {.l_type = F_WRLCK, .l_whence = SEEK_SET};
  if (fcntl(file.get(), F_OFD_SETLK, &whole_file) == 0) return file;
  if (errno != EAGAIN && errno != EACCES) throw_errno("cannot lock " + path);
  return {};
}

}  // namespace nearstore
