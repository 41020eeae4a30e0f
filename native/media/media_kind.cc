#include "media/media_kind.h"

#include <filesystem>
#include <stdexcept>

#include "media/file_media.h"
#include "media/pmem_media.h"

namespace nearstore {

MediaKind choose_media(MediaKind wanted, const PoolFile& file) {
  if (wanted == MediaKind::kAuto) {
    return file.is_dax() && Pmem2Library::is_present() ? MediaKind::kPmem : MediaKind::kFile;
  }
  if (wanted == MediaKind::kPmem && !file.is_dax()) {
    throw std::runtime_error("--media pmem needs a DAX file system, and " +
                             std::filesystem::path(file.path()).parent_path().string() +
                             " is not on one. Mount it with -o dax, or use --media file");
  }
  if (wanted != MediaKind::kFile) Pmem2Library::load();
  return wanted;
}

std::unique_ptr<Media> map_media(MediaKind chosen, PoolFile file) {
  if (chosen == MediaKind::kFile) return std::make_unique<FileMedia>(std::move(file));
  return std::make_unique<PmemMedia>(std::move(file), chosen == MediaKind::kEmulatedPmem);
}

}  // namespace nearstore
