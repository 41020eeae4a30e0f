// Preloaded into a sidecar or a check, it plays a failing device. The files in the directory
// FAILING_DEVICE say how:
//
//   NAME.OFFSET   That page of the file NAME cannot be read, until all of it is written.
//   shutdowns     Files are on DAX, and this is the count of unsafe shutdowns.
//   bad-block     libpmem2 lists the page at this offset, until it is cleared.
#include <dlfcn.h>
#include <libpmem2.h>
#include <sys/mman.h>
#include <sys/syscall.h>
#include <unistd.h>

#include <cerrno>
#include <cstring>
#include <filesystem>
#include <fstream>
#include <optional>
#include <set>

namespace {

namespace fs = std::filesystem;

constexpr off_t kPageBytes = 4096;

fs::path device() { return std::getenv("FAILING_DEVICE"); }

std::optional<uint64_t> number_in(const char* name) {
  uint64_t number = 0;
  return std::ifstream(device() / name) >> number ? std::optional(number) : std::nullopt;
}

std::string name_of(int descriptor) {
  std::error_code ignored;
  return fs::read_symlink("/proc/self/fd/" + std::to_string(descriptor), ignored).filename();
}

std::set<off_t> bad_pages(int descriptor, off_t offset, size_t size_bytes) {
  std::set<off_t> pages;
  const std::string name = name_of(descriptor);
  for (const fs::directory_entry& entry : fs::directory_iterator(device())) {
    if (entry.path().stem() != name || !entry.path().has_extension()) continue;
    const off_t page = std::stol(entry.path().extension().string().substr(1));
    if (page + kPageBytes > offset && page < offset + static_cast<off_t>(size_bytes))
      pages.insert(page);
  }
  return pages;
}

void* map_directly(void* start, size_t size_bytes, int protection, int flags, int descriptor,
                   off_t offset) {
  // NOLINTNEXTLINE(performance-no-int-to-ptr)
  return reinterpret_cast<void*>(
      syscall(SYS_mmap, start, size_bytes, protection, flags, descriptor, offset));
}

}  // namespace

// NOLINTBEGIN(readability-inconsistent-declaration-parameter-name)
extern "C" {

void* mmap(void* start, size_t size_bytes, int protection, int flags, int descriptor,
           off_t offset) {
  if (descriptor < 0) return map_directly(start, size_bytes, protection, flags, -1, offset);
  if ((flags & MAP_SYNC) != 0 && number_in("shutdowns"))
    flags = (flags & ~(MAP_SYNC | MAP_SHARED_VALIDATE)) | MAP_SHARED;
  void* mapping = map_directly(start, size_bytes, protection, flags, descriptor, offset);
  if (mapping == MAP_FAILED) return mapping;
  for (const off_t page : bad_pages(descriptor, offset, size_bytes)) {
    // To touch a page past the end of a file is a real SIGBUS.
    const int empty = memfd_create("empty", 0);
    map_directly(static_cast<char*>(mapping) + (page - offset), kPageBytes, protection,
                 MAP_SHARED | MAP_FIXED, empty, 0);
    close(empty);
  }
  return mapping;
}

ssize_t pread(int descriptor, void* bytes, size_t size_bytes, off_t offset) {
  const std::set<off_t> pages = bad_pages(descriptor, offset, size_bytes);
  if (!pages.empty() && *pages.begin() <= offset) {
    errno = EIO;
    return -1;
  }
  return syscall(SYS_pread64, descriptor, bytes,
                 pages.empty() ? size_bytes : *pages.begin() - offset, offset);
}

ssize_t pwrite(int descriptor, const void* bytes, size_t size_bytes, off_t offset) {
  for (const off_t page : bad_pages(descriptor, offset, size_bytes)) {
    if (page < offset || page + kPageBytes > offset + static_cast<off_t>(size_bytes)) {
      errno = EIO;
      return -1;
    }
    fs::remove(device() / (name_of(descriptor) + "." + std::to_string(page)));
  }
  return syscall(SYS_pwrite64, descriptor, bytes, size_bytes, offset);
}

// This library is linked to the real libpmem2, which supplies whatever is not below.
void* dlopen(const char* file, int flags) {
  const auto open = reinterpret_cast<decltype(&dlopen)>(dlsym(RTLD_NEXT, "dlopen"));
  const bool is_pmem2 = file != nullptr && std::strcmp(file, "libpmem2.so.1") == 0;
  return open(is_pmem2 ? std::getenv("LD_PRELOAD") : file, flags);
}

int pmem2_source_device_id(const pmem2_source* /*source*/, char* id, size_t* size_bytes) {
  if (id != nullptr) id[0] = 'A';
  *size_bytes = 2;
  return 0;
}

int pmem2_source_device_usc(const pmem2_source* /*source*/, uint64_t* count) {
  *count = number_in("shutdowns").value_or(0);
  return 0;
}

int pmem2_deep_flush(pmem2_map* /*map*/, void* /*start*/, size_t /*size_bytes*/) { return 0; }

struct pmem2_badblock_context {  // NOLINT(readability-identifier-naming)
  std::optional<uint64_t> next = number_in("bad-block");
};

int pmem2_badblock_context_new(pmem2_badblock_context** context, const pmem2_source* /*source*/) {
  *context = new pmem2_badblock_context;
  return 0;
}

void pmem2_badblock_context_delete(pmem2_badblock_context** context) { delete *context; }

int pmem2_badblock_next(pmem2_badblock_context* context, pmem2_badblock* block) {
  if (!context->next) return PMEM2_E_NO_BAD_BLOCK_FOUND;
  *block = {*context->next, kPageBytes};
  context->next.reset();
  return 0;
}

int pmem2_badblock_clear(pmem2_badblock_context* /*context*/, const pmem2_badblock* /*block*/) {
  return fs::remove(device() / "bad-block") ? 0 : -EINVAL;
}

}  // extern "C"
// NOLINTEND(readability-inconsistent-declaration-parameter-name)
