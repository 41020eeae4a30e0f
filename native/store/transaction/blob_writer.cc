#include "store/transaction/blob_writer.h"

#include "store/stall.h"
#include "store/transaction/charge.h"

namespace nearstore {
namespace {

bool is_new_value(BlobWriter::Purpose purpose) {
  return purpose == BlobWriter::Purpose::kWrite || purpose == BlobWriter::Purpose::kFollow;
}

Admission admission_of(const Account& account, BlobWriter::Purpose purpose) {
  const bool is_followed = account.is_replica() && purpose != BlobWriter::Purpose::kWrite;
  return is_followed ? Admission::kFollowed : Admission::kRequested;
}

}  // namespace

BlobWriter::BlobWriter(Store& store, Account& account, Log& log, uint64_t expected_bytes,
                       Purpose purpose)
    : store_(store), log_(log), purpose_(purpose) {
  if (account.is_replica() && expected_bytes > kMaxSharedValueBytes)
    throw Refusal::shared_value_too_large();
  const auto bytes = static_cast<int64_t>(expected_bytes);
  // With tiers, a full pool may yet have room.
  const bool reserves = store.tiers.is_on();
  const Charge trial(store, account,
                     {.pool_bytes = reserves ? 0 : bytes,
                      .quota_bytes = is_new_value(purpose) ? bytes : 0,
                      .admission = admission_of(account, purpose)});
  if (reserves) unreserved_bytes_ = blob_bytes(expected_bytes);
  blob_ = store.blobs.find_or_create(store.take_sequence(), account);
}

BlobWriter::~BlobWriter() {
  blob_->account().bytes.adjust(uncharged_bytes_);
  blob_->release_reserved();
}

void BlobWriter::reserve(int64_t bytes) {
  const int64_t quota_bytes = is_new_value(purpose_) ? bytes : 0;
  Charge charge(store_, blob_->account(),
                {.pool_bytes = bytes,
                 .quota_bytes = quota_bytes,
                 .is_move = purpose_ == Purpose::kMove,
                 .own_transfer_bytes = blob_->room_bytes(),
                 .admission = admission_of(blob_->account(), purpose_)});
  charge.keep();
  uncharged_bytes_ += bytes - quota_bytes;
  blob_->reserve(bytes);
}

void BlobWriter::append(std::string_view chunk) {
  if (blob_->size_bytes() + chunk.size() > kMaxValueBytes) throw Refusal::value_too_large();
  if (blob_->account().is_replica() && blob_->size_bytes() + chunk.size() > kMaxSharedValueBytes)
    throw Refusal::shared_value_too_large();
  if (blob_->size_bytes() % kChunkBytes != 0) throw std::logic_error("a chunk after a short one");
  const int64_t bytes = record_bytes(0, chunk.size());
  // Uploads that each got part of the pool would wait for each other, with nothing to move out.
  const int64_t missing_bytes = std::max(bytes - blob_->reserved_bytes(), unreserved_bytes_);
  if (missing_bytes > 0) reserve(missing_bytes);
  unreserved_bytes_ = 0;
  const Log::Appended appended = blob_->append_chunk(log_, chunk);
  if (appended.position == 0) throw Stall{.free_segments = appended.needed_free_segments};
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
