#include "store/repair/file_salvage.h"

#include <limits>

#include "store/format/superblock.h"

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

// A salvage that is cut off can leave a pool that looks sound, with replicas that lack changes.
void mark_as_being_salvaged(PoolFile& file, Superblock superblock, std::string_view stored) {
  superblock.is_being_salvaged = 1;
  // The higher limit marks the newer copy.
  ++superblock.sequence_limit;
  // All of its page, which may be one that the device cannot read.
  std::string page(superblock.seal());
  page.resize(kSuperblockOffsets[1]);
  for (const uint64_t offset : Superblock::writing_order(stored)) {
    file.write(offset, page);
    file.sync();
  }
}

}  // namespace

std::vector<std::string> salvage_pool_file(PoolFile& file) {
  std::vector<std::string> actions;
  const std::string stored = Superblock::read_copies(file);
  std::string mended = stored;
  for (const uint64_t offset : kSuperblockOffsets) {
    if (!mend_superblock(mended.data() + offset)) continue;
    actions.push_back("mended a flipped bit in the pool's header at byte " +
                      std::to_string(offset));
  }
  const Superblock superblock =
      Superblock::read(mended, std::numeric_limits<uint64_t>::max(), file.path());
  const uint64_t file_bytes = file.size_bytes();

  if (superblock.is_being_salvaged != 0) {
    actions.emplace_back(
        "took up a salvage that did not finish, which may have left keys with an older value, or "
        "none");
  }
  mark_as_being_salvaged(file, superblock, stored);
  if (file_bytes < superblock.least_file_bytes()) file.allocate(superblock.least_file_bytes());
  if (file_bytes < superblock.pool_bytes) {
    actions.push_back(
        "extended the pool, which was cut short at byte " + std::to_string(file_bytes) +
        "; a key that was last written or deleted past there has its older value, or none");
  }
  const DeviceReport device = DeviceReport::after_reading(file);
  clear_bad_blocks(file, device.bad_blocks);
  for (const ByteRange& range : device.bad_blocks)
    actions.push_back("wrote zeros where " + describe_unreadable(range));
  if (device.shutdowns.has_risen_since(superblock.opened_at)) {
    actions.emplace_back(
        "accepted an unsafe shutdown; a key that was written or deleted just before it may have "
        "its older value, or none");
  }
  return actions;
}

}  // namespace nearstore
