#include "store/repair/file_salvage.h"

#include <limits>

#include "store/superblock.h"

namespace nearstore {
namespace {

// True if it has flipped one bit, and the checksum holds with that.
bool mend_superblock(char* bytes) {
  if (from_bytes<Superblock>(bytes).is_intact()) return false;
  for (size_t bit = 0; bit < 8 * sizeof(Superblock); ++bit) {
    const char stored = bytes[bit / 8];
    bytes[bit / 8] = static_cast<char>(stored ^ 1 << bit % 8);
    if (from_bytes<Superblock>(bytes).is_intact()) return true;
    bytes[bit / 8] = stored;
  }
  return false;
}

}  // namespace

std::vector<std::string> salvage_pool_file(PoolFile& file) {
  std::string start = file.read(0, kFirstSegmentOffset);
  std::vector<uint64_t> mended;
  for (const uint64_t offset : kSuperblockOffsets) {
    if (offset + sizeof(Superblock) <= start.size() && mend_superblock(start.data() + offset))
      mended.push_back(offset);
  }
  const uint64_t pool_bytes =
      Superblock::read(start, std::numeric_limits<uint64_t>::max(), file.path()).pool_bytes;

  std::vector<std::string> actions;
  if (const uint64_t file_bytes = file.size_bytes(); file_bytes < pool_bytes) {
    file.allocate(pool_bytes);
    actions.push_back(
        "extended the pool, which was cut short at byte " + std::to_string(file_bytes) +
        "; a key that was last written or deleted past there has its older value, or none");
  }
  for (const uint64_t offset : mended) {
    file.write(offset, std::string_view(start).substr(offset, sizeof(Superblock)));
    actions.push_back("mended a flipped bit in the pool's header at byte " +
                      std::to_string(offset));
  }
  return actions;
}

}  // namespace nearstore
