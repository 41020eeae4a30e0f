#include "media/tier_device.h"

#include <fcntl.h>

#include "system/errors.h"

namespace nearstore {

TierFile::TierFile(PoolFile file) : file_(std::move(file)) {
  posix_fadvise(file_.descriptor(), 0, 0, POSIX_FADV_RANDOM);
  posix_fadvise(file_.descriptor(), 0, 0, POSIX_FADV_DONTNEED);
}

void TierFile::read(uint64_t offset, std::span<char> target) {
  for (size_t done = 0; done < target.size();) {
    const ssize_t count = pread(file_.descriptor(), target.data() + done, target.size() - done,
                                static_cast<off_t>(offset + done));
    if (count == 0) throw std::runtime_error("cannot read " + file_.path() + ": it is cut short");
    if (count < 0 && errno != EINTR) throw_errno("cannot read " + file_.path());
    done += std::max<ssize_t>(count, 0);
  }
  // Only whole pages are dropped.
  const uint64_t page_bytes = getpagesize();
  const uint64_t start = offset / page_bytes * page_bytes;
  const uint64_t end = (offset + target.size() + page_bytes - 1) / page_bytes * page_bytes;
  posix_fadvise(file_.descriptor(), static_cast<off_t>(start), static_cast<off_t>(end - start),
                POSIX_FADV_DONTNEED);
}

void TierFile::sync() {
  if (fdatasync(file_.descriptor()) != 0) throw_errno("cannot sync " + file_.path());
  file_.check_linked();
  posix_fadvise(file_.descriptor(), 0, 0, POSIX_FADV_DONTNEED);
}

}  // namespace nearstore
