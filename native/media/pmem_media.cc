#include "media/pmem_media.h"

#include <unistd.h>

#include <cstdlib>
#include <stdexcept>

#include "media/paging.h"

namespace nearstore {
namespace {

// libpmem2's own switch for treating any mapping as persistent memory.
constexpr const char* kEmulationVariable = "PMEM2_FORCE_GRANULARITY";

Pmem2Library::Map* map_file(const Pmem2Library& library, const PoolFile& file, bool is_emulated) {
  if (is_emulated) setenv(kEmulationVariable, "CACHE_LINE", 1);
  Pmem2Library::Config* config = nullptr;
  Pmem2Library::Source* source = nullptr;
  Pmem2Library::Map* map = nullptr;
  // At page granularity libpmem2 would call msync, and abort the process if that failed.
  const bool is_mapped = library.config_new(&config) == 0 &&
                         library.config_set_required_store_granularity(
                             config, Pmem2Library::kCacheLineGranularity) == 0 &&
                         library.source_from_fd(&source, file.descriptor()) == 0 &&
                         library.map_new(&map, config, source) == 0;
  const std::string cause = is_mapped ? "" : library.errormsg();
  if (source != nullptr) library.source_delete(&source);
  if (config != nullptr) library.config_delete(&config);
  if (is_emulated) unsetenv(kEmulationVariable);
  if (!is_mapped) throw std::runtime_error("libpmem2 cannot map " + file.path() + ": " + cause);
  return map;
}

}  // namespace

PmemMedia::PmemMedia(PoolFile file, bool is_emulated, const Pmem2Library& library)
    : library_(library),
      file_(std::move(file)),
      is_on_disk_(!file_.is_memory_backed() && !file_.is_dax()),
      map_(map_file(library_, file_, is_emulated)),
      persist_(library_.get_persist_fn(map_)),
      drain_(library_.get_drain_fn(map_)),
      copy_(library_.get_memcpy_fn(map_)) {
  data_ = static_cast<char*>(library_.map_get_address(map_));
  size_bytes_ = file_.size_bytes();
  faults_.watch(data_, size_bytes_);
  if (is_on_disk_) disable_read_ahead(data_, size_bytes_);
}

PmemMedia::~PmemMedia() {
  faults_.unwatch();
  library_.map_delete(&map_);
}

bool PmemMedia::write_bulk(uint64_t offset, WriteParts parts) {
  check_readable();
  for (const std::string_view part : parts) {
    if (part.empty()) continue;
    copy_(data_ + offset, part.data(), part.size(), Pmem2Library::kCopyWithoutDrain);
    offset += part.size();
  }
  drain_();
  check_readable();
  return true;
}

void PmemMedia::persist(uint64_t offset, uint64_t size_bytes) {
  persist_(data_ + offset, size_bytes);
  check_readable();
}

// One call empties the queues of a whole region.
bool PmemMedia::drain_device() { return library_.deep_flush(map_, data_, getpagesize()) == 0; }

void PmemMedia::prefetch(uint64_t offset, uint64_t size_bytes) const {
  if (is_on_disk_) read_ahead(data_, offset, size_bytes);
}

void PmemMedia::warm_up(uint64_t offset, uint64_t size_bytes) {
  if (!is_on_disk_) prefault(data_ + offset, size_bytes);
}

}  // namespace nearstore
