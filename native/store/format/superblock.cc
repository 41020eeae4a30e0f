#include "store/format/superblock.h"

#include <bit>
#include <optional>
#include <random>
#include <stdexcept>

#include "store/format/limits.h"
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

bool is_known(uint32_t version) { return version == 1 || version == kFormatVersion; }

bool has_possible_numbers(const Superblock& block) {
  if (block.sequence_limit == 0 || block.sequence_limit > kMaxSequence) return false;
  if (!std::has_single_bit(block.segment_bytes) || block.segment_bytes < kKiB ||
      block.segment_bytes > 4 * kMiB) {
    return false;
  }
  if (block.version == 1 && block.segment_count != 0) return false;
  const Layout least{block.segment_bytes, std::max<uint64_t>(block.segment_count, 1)};
  return least.segment_count <= block.pool_bytes / block.segment_bytes &&
         least.end() <= block.pool_bytes;
}

[[noreturn]] void throw_unknown_version(const std::string& name, uint32_t version) {
  throw std::runtime_error(name + " has format version " + std::to_string(version) +
                           ", and this release reads only up to version " +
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
    } else if (!is_known(copy.version)) {
      throw_unknown_version(name, copy.version);
    } else if (!newest || copy.sequence_limit > newest->sequence_limit) {
      newest = copy;
    }
  }
  if (!newest && !unsound) throw std::runtime_error(name + " is not a nearstore pool");
  if (!newest && !is_known(unsound->version)) throw_unknown_version(name, unsound->version);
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

std::string Superblock::read_copies(const PoolFile& file) {
  const auto [first, second] = kSuperblockOffsets;
  std::string bytes = file.try_read(first, sizeof(Superblock)).value_or("");
  // If neither can be read, that is the cause to name.
  const std::string other = bytes.empty() ? file.read(second, sizeof(Superblock))
                                          : file.try_read(second, sizeof(Superblock)).value_or("");
  bytes.resize(second);
  bytes += other;
  bytes.resize(second + sizeof(Superblock));
  return bytes;
}

std::array<uint64_t, 2> Superblock::writing_order(std::string_view pool_start) {
  const auto [first, second] = kSuperblockOffsets;
  const bool is_second_sound = from_bytes<Superblock>(pool_start.substr(second)).is_intact();
  return is_second_sound ? kSuperblockOffsets : std::array{second, first};
}

Layout Superblock::least_layout() const {
  if (version == 1) return {segment_bytes, (pool_bytes - kFirstSegmentOffset) / segment_bytes};
  return {segment_bytes, segment_count};
}

uint64_t Superblock::least_file_bytes() const {
  const uint64_t units = (least_layout().end() + kPoolSizeUnitBytes - 1) / kPoolSizeUnitBytes;
  return std::max(pool_bytes, units * kPoolSizeUnitBytes);
}

bool Superblock::is_intact() const {
  return magic == kMagic && crc == checksum_of(*this) &&
         (!is_known(version) || has_possible_numbers(*this));
}

std::string_view Superblock::seal() {
  crc = checksum_of(*this);
  return bytes_of(*this);
}

}  // namespace nearstore
