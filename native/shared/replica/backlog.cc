#include "shared/replica/backlog.h"

#include <utility>

namespace nearstore::shared::replication {
namespace {

// Small, so that payloads of any usual size can be made of whole batches.
constexpr size_t kMaxBatchBytes = 24 * kKiB;
constexpr size_t kMaxBatchWrites = kMaxPayloadWrites / 4;
constexpr int64_t kMaxBatchRecordBytes = kMaxPayloadRecordBytes / 4;

}  // namespace

HeldBlobs::HeldBlobs(BlobTable& table, std::vector<BlobRef> blobs)
    : table_(table), blobs_(std::move(blobs)) {
  table.hold(blobs_);
}

HeldBlobs::~HeldBlobs() {
  for (const BlobRef& blob : blobs_)
    table_.release(blob);
}

Batch& Backlog::batch_for(Ticket ticket, size_t size_bytes, size_t writes, int64_t record_bytes) {
  const Batch* last = last_batch();
  const bool fits = last != nullptr && last->long_effects.empty() &&
                    last->size_bytes() + size_bytes <= kMaxBatchBytes &&
                    last->writes.size() + writes <= kMaxBatchWrites &&
                    last->record_bytes + record_bytes <= kMaxBatchRecordBytes;
  if (!fits) batches_.emplace_back().first_ticket = ticket;
  Batch& batch = batches_.back();
  batch.last_ticket = ticket;
  batch.record_bytes += record_bytes;
  return batch;
}

Backlog::Turn Backlog::take(size_t max_bytes) {
  Turn turn;
  if (!stagings_.empty() && (is_turn_of_slice_ || batches_.empty())) {
    is_turn_of_slice_ = false;
    turn.staging = stagings_.front();
    stagings_.pop_front();
    stagings_.push_back(turn.staging);
    return turn;
  }
  is_turn_of_slice_ = !batches_.empty() && !stagings_.empty();
  size_t size_bytes = 0;
  size_t writes = 0;
  int64_t record_bytes = 0;
  for (; !batches_.empty(); batches_.pop_front()) {
    Batch& batch = batches_.front();
    size_bytes += batch.size_bytes();
    writes += batch.writes.size();
    record_bytes += batch.record_bytes;
    const bool fits = size_bytes <= max_bytes && writes <= kMaxPayloadWrites &&
                      record_bytes <= kMaxPayloadRecordBytes;
    if (!fits && !turn.batches.empty()) break;
    turn.batches.push_back(std::move(batch));
  }
  return turn;
}

std::deque<Batch> Backlog::take_all() {
  stagings_.clear();
  return std::exchange(batches_, {});
}

}  // namespace nearstore::shared::replication
