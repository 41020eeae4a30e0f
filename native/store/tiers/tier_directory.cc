#include "store/tiers/tier_directory.h"

#include <fcntl.h>
#include <sys/file.h>

#include <filesystem>
#include <random>

#include "store/tiers/tier.h"
#include "system/crc32c.h"
#include "system/errors.h"

namespace nearstore {
namespace {

constexpr std::array<char, 8> kMagic = {'N', 'E', 'A', 'R', 'T', 'I', 'E', 'R'};
constexpr uint32_t kTierVersion = 1;

uint32_t checksum_of(TierHeader header) {
  header.crc = 0;
  return crc32c(bytes_of(header));
}

}  // namespace

TierDirectory::TierDirectory(std::string path, const Superblock& pool, PoolFile::Access access)
    : path_(std::move(path)),
      file_path_(std::filesystem::path(path_) / "tier"),
      pool_id_(pool.pool_id),
      access_(access) {
  // A link to a volume that is not mounted must not pass for a place to make a new tier.
  if (!std::filesystem::exists(std::filesystem::symlink_status(path_))) return;
  lock();
  if (std::filesystem::exists(std::filesystem::symlink_status(file_path_))) read_header();
}

void TierDirectory::lock() {
  directory_ = Descriptor(::open(path_.c_str(), O_RDONLY | O_DIRECTORY | O_CLOEXEC));
  if (!directory_.is_open()) throw_errno("cannot open the tier directory " + path_);
  if (flock(directory_.get(), LOCK_EX | LOCK_NB) == 0) return;
  if (errno != EWOULDBLOCK) throw_errno("cannot lock the tier directory " + path_);
  throw std::runtime_error("the tier directory " + path_ +
                           " is in use: by another nearstore process, as another tier, or as the "
                           "data directory");
}

void TierDirectory::read_header() {
  const PoolFile file(file_path_, PoolFile::Access::kRead);
  for (const uint64_t offset : kSuperblockOffsets) {
    const std::string bytes =
        file.try_read(offset, sizeof(TierHeader)).value_or(std::string(sizeof(TierHeader), '\0'));
    if (bytes.size() < sizeof(TierHeader)) continue;
    const auto header = from_bytes<TierHeader>(bytes);
    if (header.magic == kMagic && header.crc == checksum_of(header)) {
      header_ = header;
    } else {
      damaged_offset_ = offset;
    }
  }
  if (!header_) {
    throw std::runtime_error(
        file_path_ +
        " is not a nearstore tier, or its header is damaged. If the tier is gone for good, move "
        "that file away and run \"nearstore check --salvage --lost-tier " +
        path_ + "\"");
  }
  if (header_->version != kTierVersion) {
    throw std::runtime_error(file_path_ + " has format version " +
                             std::to_string(header_->version) + ", which this nearstore predates");
  }
  if (header_->pool_id != pool_id_) {
    throw std::runtime_error("the tier in " + path_ +
                             " belongs to another pool. Is --data-dir right, and mounted? A tier's "
                             "values cannot be read without its own pool");
  }
}

void TierDirectory::mend_header() const {
  if (!header_ || !damaged_offset_ || access_ == PoolFile::Access::kRead) return;
  PoolFile file(file_path_, access_);
  // All of its page, which may be one that the device cannot read.
  std::string page(bytes_of(*header_));
  page.resize(kSuperblockOffsets[1]);
  file.write(*damaged_offset_, page);
  file.sync();
}

// Under another name until it is whole, so that a crash leaves no half-made tier.
void TierDirectory::create() {
  if (!directory_.is_open()) {
    std::error_code error;
    std::filesystem::create_directories(path_, error);
    if (error) throw_errno("cannot make the tier directory " + path_, error.value());
    std::filesystem::permissions(path_, std::filesystem::perms::owner_all);
    lock();
  }
  std::random_device random;
  const auto random_word = [&] { return uint64_t{random()} << 32 | random(); };
  TierHeader header{kMagic, kTierVersion, 0, pool_id_, {random_word(), random_word()}, random()};
  header.crc = checksum_of(header);
  const std::string draft_path = file_path_ + ".new";
  PoolFile file(draft_path, PoolFile::Access::kCreate);
  for (const uint64_t offset : kSuperblockOffsets)
    file.write(offset, bytes_of(header));
  file.sync();
  std::filesystem::rename(draft_path, file_path_);
  header_ = header;
}

PoolFile TierDirectory::open(uint64_t capacity_bytes) const {
  PoolFile file(file_path_, access_);
  if (!file.is_writable() || capacity_bytes == 0) return file;
  if (file.size_bytes() < kFirstTierOffset + capacity_bytes) {
    file.allocate(kFirstTierOffset + capacity_bytes, "tier");
  }
  // At every start, since the one that made or grew it may have been killed before it got here.
  file.sync();
  sync_ancestors(file_path_);
  return file;
}

}  // namespace nearstore
