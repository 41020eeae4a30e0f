#pragma once

#include "server/forwarding/executor/partition_context.h"
#include "server/forwarding/wire/messages.h"
#include "server/forwarding/wire/stream.h"
#include "store/transaction/blob_writer.h"

namespace nearstore::forwarding {

struct ReceivedRequest {
  RequestHeader header;
  std::string_view body;
  std::vector<BlobRef> blobs;
  // Why it could not be taken in. It then has no body.
  std::optional<Refusal> refusal;
};

// Reads one request after another from an executor's stream. Large arguments go into the pool, and
// from there to the log.
class RequestIntake {
 public:
  enum class Status { kReady, kWaiting, kNeedsBatchLane, kSliceSpent };

  RequestIntake(Stream& stream, PartitionContext& context) : stream_(stream), context_(context) {}

  // Gives kReady again until the request is finished. One that will not run is not stored. Throws
  // WireError and TermEnded.
  Status read(Slice& slice, bool will_run);
  const ReceivedRequest& request() const { return request_; }
  void finish_request();

  bool is_between_requests() const { return !has_header_ && request_.blobs.empty(); }
  bool is_reading_large_request() const;
  // What it has claimed by itself, for a large body.
  uint64_t claimed_bytes() const { return claimed_bytes_; }

 private:
  void prefetch();
  void take_header(bool will_run);
  Status read_blob(Slice& slice);
  bool skip_body();
  Status stage_blobs();
  void refuse(const Refusal& refusal);

  Stream& stream_;
  PartitionContext& context_;
  ReceivedRequest request_;
  bool has_header_ = false;
  bool is_skipping_ = false;
  uint64_t unread_bytes_ = 0;
  std::optional<BlobWriter> blob_writer_;
  size_t prefetched_count_ = 0;
  size_t staged_count_ = 0;
  bool has_staged_ = false;
  BufferClaim claim_;
  uint64_t claimed_bytes_ = 0;
};

}  // namespace nearstore::forwarding
