#pragma once

#include "server/forwarding/origin/reply_receiver.h"
#include "server/forwarding/routing/channel.h"

namespace nearstore::forwarding {

// Moves the front of a queue over one channel: requests out, and replies in. It starts over on
// each new stream.
class Exchange {
 public:
  enum class Collected { kWhole, kPart, kNothing };

  Exchange(RequestQueue& queue, std::unique_ptr<Channel> channel)
      : queue_(queue), channel_(std::move(channel)) {}

  Channel& channel() const { return *channel_; }
  std::unique_ptr<Channel> end() { return std::move(channel_); }
  // How many entries at the front of the queue are bound to the channel, replies included.
  size_t bound_count() const { return bound_count_; }
  void bind_next() { ++bound_count_; }
  // The first bound entry is leaving the queue, or is going on to another channel.
  void unbind_first();

  // These two need an accepted stream.

  // As far as the stream and the slice allow. True if the first request has left for the first
  // time: a resend is no progress.
  bool send(Slice& slice, uint64_t& resent_count);
  // Of the first request. Once it is whole, `reply` describes it. Throws WireError.
  Collected collect(Slice& slice, ReplyReceiver& receiver);
  const ReplyHeader& reply() const { return reply_; }

  bool has_unsent() const { return sent_count_ < bound_count_; }
  bool is_mid_reply() const { return is_mid_reply_; }
  bool is_transferring() const;
  // Notes what the stream's requests may have done. It is over, or is given up.
  void rewind(std::optional<uint64_t> last_written_request);
  // Those after the request had not written by now.
  void note_unwritten(uint64_t last_written_request, int64_t now_ns);

 private:
  bool send_request(Pending& request, Slice& slice);
  bool send_blob(const BlobRef& blob, Slice& slice);
  template <typename Visit>
  void visit_sent_writes(Visit visit);

  RequestQueue& queue_;
  std::unique_ptr<Channel> channel_;
  size_t bound_count_ = 0;
  size_t sent_count_ = 0;
  // Within the request that is being sent.
  size_t sent_blob_count_ = 0;
  bool has_sent_header_ = false;
  uint64_t sent_bytes_ = 0;
  ReplyHeader reply_;
  bool is_mid_reply_ = false;
  uint64_t unread_reply_bytes_ = 0;
};

}  // namespace nearstore::forwarding
