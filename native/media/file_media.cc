#include "media/file_media.h"

#include <fcntl.h>
#include <sys/mman.h>

#include "media/paging.h"
#include "system/errors.h"

namespace nearstore {

FileMedia::FileMedia(PoolFile file)
    : file_(std::move(file)),
      is_memory_backed_(file_.is_memory_backed()),
      witness_(file_.path(), PoolFile::Access::kRead) {
  size_bytes_ = file_.size_bytes();
  const int protection = file_.is_writable() ? PROT_READ | PROT_WRITE : PROT_READ;
  const int sharing = file_.is_writable() ? MAP_SHARED : MAP_PRIVATE;
  void* mapping = mmap(nullptr, size_bytes_, protection, sharing, file_.descriptor(), 0);
  if (mapping == MAP_FAILED) throw_errno("cannot map " + file_.path());
  data_ = static_cast<char*>(mapping);
  faults_.watch(data_, size_bytes_);
  disable_read_ahead(data_, size_bytes_);
}

FileMedia::~FileMedia() {
  faults_.unwatch();
  munmap(data_, size_bytes_);
}

void FileMedia::write_word(uint64_t offset, uint64_t word) {
  if (file_.is_writable()) return Media::write_word(offset, word);
  // A page at a time, since the kernel sets memory aside for all that could be copied.
  if (mprotect(data_ + page_start(offset), 1, PROT_READ | PROT_WRITE) != 0) {
    throw_errno("cannot copy a page of " + file_.path());
  }
  store_word(offset, word);
}

bool FileMedia::write_bulk(uint64_t offset, WriteParts parts) {
  if (is_memory_backed_) {
    write(offset, parts);
    return true;
  }
  check_readable();
  // Through the mapping, each page would fault, and be read before it is overwritten.
  for (const std::string_view part : parts) {
    file_.write(offset, part);
    offset += part.size();
  }
  return false;
}

void FileMedia::persist(uint64_t offset, uint64_t size_bytes) {
  check_readable();
  if (is_memory_backed_) return;
  const uint64_t start = page_start(offset);
  const bool has_synced = msync(data_ + start, offset + size_bytes - start, MS_SYNC) == 0;
  check_writeback(has_synced ? 0 : errno);
  check_linked();
}

// The kernel reports a failed write-back once for each open file, so one thread's sync can swallow
// the error of another's pages. A second descriptor, asked under a lock, misses none.
void FileMedia::check_writeback(int sync_error) {
  const std::lock_guard lock(failure_mutex_);
  if (first_error_ == 0) first_error_ = sync_error;
  const auto past_end = static_cast<off_t>(size_bytes_ + getpagesize());
  const bool is_clean =
      sync_file_range(witness_.descriptor(), past_end, 1, SYNC_FILE_RANGE_WAIT_BEFORE) == 0;
  if (first_error_ == 0 && !is_clean && errno != ENOSYS) first_error_ = errno;
  if (first_error_ != 0) throw_errno("cannot sync " + file_.path(), first_error_);
}

void FileMedia::prefetch(uint64_t offset, uint64_t size_bytes) const {
  if (!is_memory_backed_) read_ahead(data_, offset, size_bytes);
}

void FileMedia::warm_up(uint64_t offset, uint64_t size_bytes) {
  if (is_memory_backed_) prefault(data_ + offset, size_bytes);
}

}  // namespace nearstore
