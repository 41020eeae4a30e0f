#include "store/superblock.h"

#include <bit>
#include <optional>
#include <random>
#include <stdexcept>

#include "store/limits.h"
#include "system/crc32c.h"

namespace nearstore {
namespace {

constexpr std::array<char, 8> kMagic = {'N', 'E', 'A', 'R', 'S', 'T', 'O', 'R'};
// A few segments are always open or in reserve, which a small pool can afford only if they are
// small too.
constexpr uint64_t kSmallPoolBytes = 256 * kMiB;

uint32_t checksum_of(Superblock block) {
  block.crc = 0;
  return crc32c(bytes_of(block));
}

bool has_possible_numbers(const Superblock& block) {
  if (block.sequence_limit == 0 || block.sequence_limit > kMaxSequence) return false;
  return std::has_single_bit(block.segment_bytes) && block.segment_bytes >= kKiB &&
         block.segment_bytes <= 4 * kMiB &&
         block.pool_bytes >= kFirstSegmentOffset + block.segment_bytes;
}

[[noreturn]] void throw_unknown_version(const std::string& name, uint32_t version) {
  throw std::runtime_error(name + " has format version " + std::to_string(version) +
                           ", and this release reads only version " +
                           std::to_string(kFormatVersion) + ". Use the release that wrote it");
}

}  // namespace

Superblock Superblock::create(uint64_t pool_bytes) {
  std::random_device device;
  std::uniform_int_distribution<uint64_t> random;
  return {
      .magic = kMagic,
      .version = kFormatVersion,
      .pool_bytes = pool_bytes,
      .segment_bytes = static_cast<uint32_t>(pool_bytes < kSmallPoolBytes ? kMiB : 4 * kMiB),
      .salt = device(),
      .sequence_limit = 1,
      .hash_seed = {random(device), random(device)},
      .pool_id = {random(device), random(device)},
  };
}

Superblock Superblock::read(std::string_view pool_start, uint64_t file_bytes,
                            const std::string& name) {
  std::optional<Superblock> newest;
  std::optional<Superblock> unsound;
  for (const uint64_t offset : kSuperblockOffsets) {
    if (pool_start.size() < offset + sizeof(Superblock)) continue;
    const auto copy = from_bytes<Superblock>(pool_start.data() + offset);
    if (copy.magic != kMagic) continue;
    if (!copy.is_intact()) {
      unsound = copy;
    } else if (copy.version != kFormatVersion) {
      throw_unknown_version(name, copy.version);
    } else if (!newest || copy.sequence_limit > newest->sequence_limit) {
      newest = copy;
    }
  }
  if (!newest && !unsound) throw std::runtime_error(name + " is not a nearstore pool");
  if (!newest && unsound->version != kFormatVersion) throw_unknown_version(name, unsound->version);
  if (!newest) {
    throw std::runtime_error("both copies of the header of " + name +
                             " are damaged. \"nearstore check --salvage\" mends one flipped bit in "
                             "each; if it cannot, import a backup into a new data directory");
  }
  if (file_bytes < newest->pool_bytes) {
    throw std::runtime_error(name + " was cut short: it has " + std::to_string(file_bytes) +
                             " of its " + std::to_string(newest->pool_bytes) +
                             " bytes. If it is a copy, copy it again; otherwise \"nearstore check "
                             "--salvage\" keeps what is left");
  }
  return *newest;
}

bool Superblock::is_intact() const {
  return magic == kMagic && crc == checksum_of(*this) &&
         (version != kFormatVersion || has_possible_numbers(*this));
}

std::string_view Superblock::seal() {
  crc = checksum_of(*this);
  return bytes_of(*this);
}

}  // namespace nearstore
