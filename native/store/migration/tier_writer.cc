#include "store/migration/tier_writer.h"

#include "system/clock.h"

namespace nearstore {
namespace {

constexpr uint64_t kMaxPendingBytes = kMiB;
// Until a sync, written bytes fill the page cache.
constexpr uint64_t kMaxUnsyncedBytes = 16 * kMiB;

}  // namespace

void TierWriter::write(const Stub& stub, const Value& value,
                       const std::function<void()>& on_chunk) {
  ++unsynced_values_;
  std::string stored;
  for (uint64_t offset = 0; offset < stub.value_bytes; offset += kChunkBytes) {
    on_chunk();
    const uint64_t index = offset / kChunkBytes;
    const uint64_t size_bytes = std::min(kChunkBytes, stub.value_bytes - offset);
    stored.resize(Stub::kChecksumBytes + size_bytes);
    value.copy_to(&stored[Stub::kChecksumBytes], offset, size_bytes);
    const std::string_view chunk = std::string_view(stored).substr(Stub::kChecksumBytes);
    stored.replace(0, Stub::kChecksumBytes, bytes_of(tier_.checksum(stub, index, chunk)));
    // Padded to its last unit, the value joins up with the next one.
    if (offset + size_bytes == stub.value_bytes) {
      stored.resize(Stub::stored_bytes(stub.value_bytes) - index * Stub::kStoredChunkBytes);
    }
    write_chunk(stub, index, stored);
  }
}

void TierWriter::write_chunk(const Stub& stub, uint64_t index, std::string_view stored) {
  visit_pieces(stub, index * Stub::kStoredChunkBytes, stored.size(),
               [&](uint64_t offset, uint64_t start, uint64_t size_bytes) {
                 const bool joins = offset == pending_offset_ + pending_.size();
                 if (!joins || pending_.size() >= kMaxPendingBytes) flush();
                 if (pending_.empty()) pending_offset_ = offset;
                 pending_ += stored.substr(start, size_bytes);
               });
  if (unsynced_bytes_ >= kMaxUnsyncedBytes) sync();
}

void TierWriter::flush() {
  if (pending_.empty()) return;
  const int64_t start_ns = monotonic_ns();
  tier_.health.guard([&] { tier_.device->write(pending_offset_, pending_); });
  spent_ns_ += monotonic_ns() - start_ns;
  tier_.written_bytes += pending_.size();
  unsynced_bytes_ += pending_.size();
  pending_.clear();
}

void TierWriter::sync() {
  tier_.health.check();
  flush();
  if (std::exchange(unsynced_bytes_, 0) == 0) return;
  const int64_t start_ns = monotonic_ns();
  tier_.health.guard([&] { tier_.device->sync(); });
  const int64_t spent_ns = std::exchange(spent_ns_, 0) + monotonic_ns() - start_ns;
  const uint64_t values = std::max<uint64_t>(1, std::exchange(unsynced_values_, 0));
  tier_.write_ns.add(static_cast<double>(spent_ns) / values);
}

}  // namespace nearstore
