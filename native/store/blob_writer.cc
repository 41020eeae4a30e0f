#include "store/blob_writer.h"

#include "store/charge.h"
#include "store/stall.h"

namespace nearstore {

BlobWriter::BlobWriter(Store& store, Account& account, Log& log, uint64_t expected_bytes,
                       Purpose purpose)
    : store_(store), log_(log), purpose_(purpose) {
  const auto bytes = static_cast<int64_t>(expected_bytes);
  // With tiers, a full pool may yet have room.
  const bool reserves = store.tiers.is_on();
  const Charge trial(
      store, account,
      {.pool_bytes = reserves ? 0 : bytes, .quota_bytes = purpose == Purpose::kWrite ? bytes : 0});
  if (reserves) unreserved_bytes_ = blob_bytes(expected_bytes);
  blob_ = store.blobs.find_or_create(store.take_sequence(), account);
}

BlobWriter::~BlobWriter() {
  blob_->account().bytes.adjust(uncharged_bytes_);
  store_.accounts.pool_bytes.adjust(-blob_->take_reserved(kUnlimited));
}

// Uploads that each got part of the pool would wait for each other, with nothing that can move out.
void BlobWriter::reserve() {
  Charge charge(store_, blob_->account(),
                {.pool_bytes = unreserved_bytes_, .is_move = purpose_ == Purpose::kMove});
  blob_->reserve(std::exchange(unreserved_bytes_, 0));
  blob_->touch();
  charge.keep();
}

void BlobWriter::append(std::string_view chunk) {
  if (blob_->size_bytes() + chunk.size() > kMaxValueBytes) throw Refusal::value_too_large();
  if (blob_->size_bytes() % kChunkBytes != 0) throw std::logic_error("a chunk after a short one");
  if (unreserved_bytes_ > 0) reserve();
  const int64_t bytes = record_bytes(0, chunk.size());
  const int64_t quota_bytes = purpose_ == Purpose::kWrite ? bytes : 0;
  const int64_t reserved_bytes = blob_->take_reserved(bytes);
  try {
    Charge charge(store_, blob_->account(),
                  {bytes - reserved_bytes, quota_bytes, 0, purpose_ == Purpose::kMove});
    const Log::Appended appended = blob_->append_chunk(log_, chunk);
    if (appended.position == 0) throw Stall{.free_segments = appended.needed_free_segments};
    charge.keep();
  } catch (...) {
    blob_->reserve(reserved_bytes);
    throw;
  }
  uncharged_bytes_ += bytes - quota_bytes;
  if (store_.pool.media.persists_cheaply()) log_.sync();
}

bool BlobWriter::append_or_await(std::string_view chunk, Waiter& waiter) {
  try {
    append(chunk);
    return true;
  } catch (const Stall& stall) {
    store_.await_space(stall, waiter);
    return false;
  }
}

}  // namespace nearstore
