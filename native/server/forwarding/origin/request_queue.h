#pragma once

#include "server/forwarding/wire/messages.h"

namespace nearstore::forwarding {

// A request that its origin has not answered yet, or a reply that waits for its turn.
struct Pending {
  bool is_request() const { return command != nullptr && !refusal; }
  bool is_transaction() const { return header.kind == RequestHeader::Kind::kTransaction; }
  bool blocks() const { return !is_transaction() && command->has(Command::kBlocks); }

  // Null for a reply, which is then the body.
  const Command* command = nullptr;
  RequestHeader header;
  Tally tally;
  Mode mode = Mode::kOwner;
  LaneId lane = LaneId::kInteractive;
  bool is_watch = false;
  // It has been sent, and nobody has said that it did not take effect.
  bool may_have_written = false;
  // When its first bytes were noticed, and when it can first have written.
  int64_t seen_ns = 0;
  int64_t sent_ns = 0;
  // When a request that may block was first sent. Its timeout runs from then.
  int64_t blocked_since_ns = 0;
  uint64_t body_position = 0;
  std::vector<BlobRef> blobs;
  TraceContextRef trace;
  // Of its span at this node, if a Redis client's trace is sampled.
  uint64_t span_id = 0;
  // The answer, once it has been given up.
  std::shared_ptr<const Refusal> refusal;
};

// An origin's requests in the order of their replies, with their bodies as they go on the wire.
class RequestQueue {
 public:
  size_t size() const { return pending_.size() - first_; }
  bool is_empty() const { return first_ == pending_.size(); }
  bool is_full() const {
    return size() >= kMaxRequests || bodies_.size() >= kMaxBytes || blob_bytes_ >= kMaxBlobBytes;
  }
  bool has_writes() const;
  uint64_t blob_bytes() const { return blob_bytes_; }
  Pending& operator[](size_t index) { return pending_[first_ + index]; }
  const Pending& operator[](size_t index) const { return pending_[first_ + index]; }
  const Pending& front() const { return pending_[first_]; }
  std::span<Pending> all() { return std::span(pending_).subspan(first_); }
  std::string_view body_of(const Pending& pending) const {
    return bodies_.view().substr(pending.body_position - consumed_bytes_,
                                 pending.header.body_bytes);
  }

  // Its body is what is added to `bodies` until `end_body`.
  Pending& push() {
    Pending& added = pending_.emplace_back();
    added.body_position = consumed_bytes_ + bodies_.size();
    return added;
  }
  resp::ByteBuffer& bodies() { return bodies_; }
  uint32_t size_of_last_body() const {
    return consumed_bytes_ + bodies_.size() - pending_.back().body_position;
  }
  void end_body();
  void pop();

  uint64_t memory_bytes() const {
    return bodies_.footprint_bytes() + pending_.capacity() * sizeof(Pending);
  }
  // Gives back what a burst has taken.
  void trim();

 private:
  static constexpr size_t kMaxRequests = 1024;
  static constexpr size_t kMaxBytes = 512 * kKiB;
  static constexpr size_t kMaxBlobBytes = 4 * kMiB;

  std::vector<Pending> pending_;
  size_t first_ = 0;
  resp::ByteBuffer bodies_;
  uint64_t consumed_bytes_ = 0;
  uint64_t blob_bytes_ = 0;
};

}  // namespace nearstore::forwarding
