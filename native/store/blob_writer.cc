#include "store/blob_writer.h"

#include "store/charge.h"

namespace nearstore {

BlobWriter::BlobWriter(Store& store, Account& account, Log& log, uint64_t expected_bytes)
    : store_(store), log_(log) {
  const Charge trial(store, account, {.bytes = static_cast<int64_t>(expected_bytes)});
  blob_ = store.blobs.find_or_create(store.take_sequence(), account);
}

size_t BlobWriter::append(std::string_view chunk) {
  if (blob_->size_bytes() + chunk.size() > kMaxValueBytes) throw Refusal::value_too_large();
  if (blob_->size_bytes() % kChunkBytes != 0) throw std::logic_error("a chunk after a short one");
  Charge charge(store_, blob_->account(), {.bytes = record_bytes(0, chunk.size())});
  const Log::Appended appended = blob_->append_chunk(log_, chunk);
  if (appended.position == 0) return appended.needed_free_segments;
  charge.keep();
  if (store_.pool.media.persists_cheaply()) log_.sync();
  return 0;
}

bool BlobWriter::append_or_await(std::string_view chunk, Waiter& waiter) {
  const size_t needed_free_segments = append(chunk);
  if (needed_free_segments > 0) store_.pool.free_segments.await(needed_free_segments, waiter);
  return needed_free_segments == 0;
}

}  // namespace nearstore
