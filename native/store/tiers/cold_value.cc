#include "store/tiers/cold_value.h"

#include "system/clock.h"

namespace nearstore {
namespace {

constexpr uint64_t kStoredChunkBytes = Stub::kStoredChunkBytes;
// The kernel reads nothing ahead here, and a disk is slow at a chunk a time.
constexpr uint64_t kChunksPerRead = 4;

}  // namespace

ColdValue::ColdValue(Tier& home, Stub value_stub)
    : tier(home), stub(std::move(value_stub)), pin_(tier.pin(stub)) {}

void ColdValue::read(const Range& range, const Visit& visit) {
  const std::lock_guard lock(mutex_);
  const uint64_t index = range.offset / kChunkBytes;
  const bool is_loaded =
      index >= first_loaded_ && (index - first_loaded_) * kStoredChunkBytes < loaded_.size();
  pin_->used_ns = monotonic_ns();
  if (!is_loaded) load(index);
  // Only now, since the space may have been used again during the read.
  if (pin_->is_revoked) {
    throw Refusal(Refusal::Cause::kTryAgain, "the transfer stalled while its tier was full");
  }
  const std::string_view stored =
      std::string_view(loaded_).substr((index - first_loaded_) * kStoredChunkBytes);
  const std::string_view chunk = stored.substr(Stub::kChecksumBytes, kChunkBytes);
  if (from_bytes<uint32_t>(stored) != tier.checksum(stub, index, chunk)) {
    tier.mark_damaged(stub);
    throw Refusal::damaged();
  }
  const std::string_view piece =
      chunk.substr(range.offset % kChunkBytes, range.end_offset - range.offset);
  visit({&piece, 1});
}

void ColdValue::load(uint64_t first_chunk) {
  const uint64_t value_bytes =
      std::min(kChunksPerRead * kChunkBytes, stub.value_bytes - first_chunk * kChunkBytes);
  const uint64_t chunks = (value_bytes + kChunkBytes - 1) / kChunkBytes;
  first_loaded_ = first_chunk;
  loaded_.resize(value_bytes + chunks * Stub::kChecksumBytes);
  const int64_t start_ns = monotonic_ns();
  try {
    visit_pieces(stub, first_chunk * kStoredChunkBytes, loaded_.size(),
                 [&](uint64_t offset, uint64_t start, uint64_t size_bytes) {
                   tier.device->read(offset, {&loaded_[start], size_bytes});
                 });
  } catch (const std::runtime_error& error) {
    loaded_.clear();
    throw Refusal(Refusal::Cause::kInputOutput, error.what());
  }
  tier.read_ns.add(static_cast<double>(monotonic_ns() - start_ns));
}

}  // namespace nearstore
