#include "store/log/sequencer.h"

#include <stdexcept>

#include "store/format/limits.h"

namespace nearstore {
namespace {

constexpr uint64_t kLeaseLength = uint64_t{1} << 36;

}  // namespace

Sequencer::Sequencer(Media& media, const Superblock& superblock)
    : media_(media),
      superblock_(superblock),
      limit_(superblock.sequence_limit),
      next_(superblock.sequence_limit) {}

void Sequencer::skip_past(uint64_t sequence) {
  const std::lock_guard lock(lease_mutex_);
  // The rest of its lease may have been used too.
  if (sequence >= next_) next_ = sequence + kLeaseLength;
}

void Sequencer::lease_beyond(uint64_t sequence) {
  const std::lock_guard lock(lease_mutex_);
  if (sequence > limit_) store_limit(sequence + kLeaseLength);
}

void Sequencer::start(uint64_t skipped, const Change& change) {
  const std::lock_guard lock(lease_mutex_);
  next_ += skipped;
  change(superblock_);
  store_limit(next_ + kLeaseLength);
}

void Sequencer::change_superblock(const Change& change) {
  const std::lock_guard lock(lease_mutex_);
  change(superblock_);
  // The higher limit marks the newer copy.
  store_limit(limit_ + 1);
}

void Sequencer::store_limit(uint64_t limit) {
  if (limit > kMaxSequence) throw std::runtime_error("the pool has no sequence numbers left");
  superblock_.sequence_limit = limit;
  for (const uint64_t offset : Superblock::writing_order({media_.data(), kFirstSegmentOffset})) {
    media_.write(offset, {superblock_.seal()});
    media_.persist(offset, sizeof(Superblock));
  }
  limit_ = superblock_.sequence_limit;
}

}  // namespace nearstore
