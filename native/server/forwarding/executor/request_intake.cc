#include "server/forwarding/executor/request_intake.h"

#include "server/forwarding/executor/upcoming_keys.h"

namespace nearstore::forwarding {

bool RequestIntake::is_reading_large_request() const {
  if (!request_.blobs.empty()) return true;
  return has_header_ && (request_.header.kind == RequestHeader::Kind::kBlob ||
                         request_.header.body_bytes > kSmallBodyBytes);
}

RequestIntake::Status RequestIntake::read(Slice& slice, bool will_run) {
  for (;;) {
    if (!has_header_) {
      if (!stream_.has_at_hand(sizeof(RequestHeader))) return Status::kWaiting;
      prefetch();
      take_header(will_run);
      if (!has_header_) continue;
    }
    if (slice.lane != LaneId::kBatch && is_reading_large_request()) return Status::kNeedsBatchLane;
    if (request_.header.kind != RequestHeader::Kind::kBlob) break;
    if (const Status status = read_blob(slice); status != Status::kReady) return status;
    has_header_ = false;
  }
  if (is_skipping_) return skip_body() ? Status::kReady : Status::kWaiting;
  if (!stream_.has_at_hand(unread_bytes_)) return Status::kWaiting;
  request_.body = stream_.input().view().substr(0, unread_bytes_);
  return staged_count_ < request_.blobs.size() ? stage_blobs() : Status::kReady;
}

void RequestIntake::prefetch() {
  if (prefetched_count_ == 0) {
    prefetched_count_ = prefetch_upcoming_keys(stream_.input().view(), context_.keyspace(),
                                               context_.host.engine.store().pool.media);
  }
  if (prefetched_count_ > 0) --prefetched_count_;
}

void RequestIntake::take_header(bool will_run) {
  using Kind = RequestHeader::Kind;
  const RequestHeader& header = request_.header = RequestHeader::decode(stream_.input().view());
  stream_.input().consume(sizeof(header));
  is_skipping_ |= !will_run;
  if (header.kind == Kind::kHeldBlob) {
    BlobRef blob = stream_.take_blob();
    if (!is_skipping_) request_.blobs.push_back(std::move(blob));
    return;
  }
  has_header_ = true;
  unread_bytes_ = header.body_bytes;
  if (is_skipping_ || header.kind == Kind::kBlob || unread_bytes_ <= kSmallBodyBytes) return;
  try {
    claim_.resize(context_.tenant, unread_bytes_);
    claimed_bytes_ = unread_bytes_;
  } catch (const Refusal& refusal) {
    refuse(refusal);
  }
}

RequestIntake::Status RequestIntake::read_blob(Slice& slice) {
  Store& store = context_.host.engine.store();
  try {
    if (!is_skipping_ && !blob_writer_) {
      blob_writer_.emplace(store, context_.keyspace().account, store.logs.next_chunk_log(),
                           unread_bytes_);
    }
    while (!is_skipping_ && unread_bytes_ > 0) {
      if (slice.is_spent()) return Status::kSliceSpent;
      const size_t chunk_bytes = std::min(unread_bytes_, kChunkBytes);
      if (!stream_.has_at_hand(chunk_bytes)) return Status::kWaiting;
      const std::string_view chunk = stream_.input().view().substr(0, chunk_bytes);
      if (!blob_writer_->append_or_await(chunk, context_.waiter)) return Status::kWaiting;
      stream_.input().consume(chunk_bytes);
      unread_bytes_ -= chunk_bytes;
      slice.cost += chunk_bytes;
    }
  } catch (const Refusal& refusal) {
    refuse(refusal);
  }
  if (is_skipping_) return skip_body() ? Status::kReady : Status::kWaiting;
  request_.blobs.push_back(blob_writer_->blob());
  blob_writer_.reset();
  return Status::kReady;
}

bool RequestIntake::skip_body() {
  while (unread_bytes_ > 0) {
    if (!stream_.has_at_hand(1)) return false;
    const size_t size_bytes = std::min<uint64_t>(unread_bytes_, stream_.input().size());
    stream_.input().consume(size_bytes);
    unread_bytes_ -= size_bytes;
  }
  return true;
}

RequestIntake::Status RequestIntake::stage_blobs() {
  shared::Writer* writer = context_.writer();
  try {
    for (; writer != nullptr && staged_count_ < request_.blobs.size(); ++staged_count_) {
      has_staged_ = true;
      if (!writer->stage(request_.blobs[staged_count_], context_.waiter)) return Status::kWaiting;
    }
  } catch (const Refusal& refusal) {
    refuse(refusal);
  }
  return Status::kReady;
}

// The rest of the request is read and dropped, which keeps the stream usable.
void RequestIntake::refuse(const Refusal& refusal) {
  request_.refusal = refusal;
  request_.blobs.clear();
  blob_writer_.reset();
  is_skipping_ = true;
}

void RequestIntake::finish_request() {
  stream_.input().consume(unread_bytes_);
  if (has_staged_) context_.writer()->unstage();
  has_staged_ = false;
  request_.body = {};
  request_.blobs.clear();
  request_.refusal.reset();
  has_header_ = false;
  is_skipping_ = false;
  staged_count_ = 0;
  if (std::exchange(claimed_bytes_, 0) == 0) return;
  stream_.trim();
  claim_.resize(context_.tenant, 0);
}

}  // namespace nearstore::forwarding
