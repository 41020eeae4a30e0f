#include "server/forwarding/origin/exchange.h"

namespace nearstore::forwarding {
namespace {

// A reply up to this size is passed on only whole, so that a broken stream cannot cut it in two.
constexpr uint64_t kWholeReplyBytes = 256 * kKiB;

}  // namespace

void Exchange::unbind_first() {
  --bound_count_;
  if (sent_count_ > 0) --sent_count_;
}

bool Exchange::is_transferring() const {
  return is_mid_reply_ || (has_unsent() && !queue_[sent_count_].blobs.empty());
}

bool Exchange::send(Slice& slice, uint64_t& resent_count) {
  const bool is_first_new = queue_.front().sent_ns == 0;
  // A slice's own requests are sent even if taking them has spent it.
  Slice share{slice.lane, slice.ready_ns, slice.start_ns, 2 * slice.budget};
  for (; has_unsent(); ++sent_count_) {
    Pending& request = queue_[sent_count_];
    if (!request.is_request()) continue;
    if (!send_request(request, share)) break;
    resent_count += request.sent_ns != 0 ? 1 : 0;
    if (!request.may_have_written) request.sent_ns = slice.start_ns;
  }
  slice.cost += share.cost;
  return is_first_new && sent_count_ > 0;
}

bool Exchange::send_request(Pending& request, Slice& slice) {
  Stream& stream = *channel_->stream();
  for (; sent_blob_count_ < request.blobs.size(); ++sent_blob_count_) {
    if (!send_blob(request.blobs[sent_blob_count_], slice)) return false;
  }
  if (!has_sent_header_) {
    if (!stream.may_write() || slice.is_spent()) return false;
    if (request.blocks()) {
      if (request.blocked_since_ns == 0) request.blocked_since_ns = slice.start_ns;
      const int64_t waited_ms = (slice.start_ns - request.blocked_since_ns) / kNsPerMs;
      request.header.waited_ms = std::clamp<int64_t>(waited_ms, 0, UINT32_MAX);
    }
    if (request.is_watch) channel_->note_watch();
    stream.write_header(bytes_of(request.header));
    slice.cost += sizeof(RequestHeader);
    has_sent_header_ = true;
  }
  const std::string_view body = queue_.body_of(request);
  while (sent_bytes_ < body.size()) {
    const size_t size_bytes = slice.is_spent() ? 0 : stream.write(body.substr(sent_bytes_));
    if (size_bytes == 0) return false;
    sent_bytes_ += size_bytes;
    slice.cost += size_bytes;
  }
  sent_blob_count_ = sent_bytes_ = 0;
  has_sent_header_ = false;
  return true;
}

bool Exchange::send_blob(const BlobRef& blob, Slice& slice) {
  Stream& stream = *channel_->stream();
  if (slice.lane != LaneId::kBatch) return false;
  if (!has_sent_header_) {
    if (!stream.may_write()) return false;
    const bool stays = !stream.link() && blob->account().is_replica();
    if (stays) stream.hand_over(blob);
    stream.write_header(bytes_of(
        RequestHeader{.kind = stays ? RequestHeader::Kind::kHeldBlob : RequestHeader::Kind::kBlob,
                      .body_bytes = static_cast<uint32_t>(blob->size_bytes())}));
    if (stays) return true;
    has_sent_header_ = true;
  }
  while (sent_bytes_ < blob->size_bytes()) {
    if (!stream.may_write() || slice.is_spent()) return false;
    blob->read({sent_bytes_, blob->size_bytes()}, [&](ChunkSource::Pieces pieces) {
      const size_t size_bytes = stream.write(pieces);
      sent_bytes_ += size_bytes;
      slice.cost += size_bytes;
    });
  }
  sent_bytes_ = 0;
  has_sent_header_ = false;
  return true;
}

Exchange::Collected Exchange::collect(Slice& slice, ReplyReceiver& receiver) {
  Stream& stream = *channel_->stream();
  resp::ByteBuffer& input = stream.input();
  if (!is_mid_reply_) {
    if (!stream.has_at_hand(sizeof(ReplyHeader))) return Collected::kNothing;
    if (sent_count_ == 0) throw WireError("a reply to no request");
    reply_ = from_bytes<ReplyHeader>(input.view());
    if (!stream.has_at_hand(sizeof(ReplyHeader) + std::min(reply_.size_bytes, kWholeReplyBytes))) {
      return Collected::kNothing;
    }
    input.consume(sizeof(ReplyHeader));
    unread_reply_bytes_ = reply_.size_bytes;
  } else if (!stream.has_at_hand(1)) {
    return Collected::kNothing;
  }
  const std::string_view bytes = input.view().substr(0, unread_reply_bytes_);
  receiver.take_bytes(bytes);
  input.consume(bytes.size());
  unread_reply_bytes_ -= bytes.size();
  // The other half is paid when they are sent to the client.
  slice.cost += bytes.size() / 2;
  is_mid_reply_ = unread_reply_bytes_ > 0;
  if (is_mid_reply_) return Collected::kPart;
  ++channel_->answered_count;
  return Collected::kWhole;
}

template <typename Visit>
void Exchange::visit_sent_writes(Visit visit) {
  uint64_t number = channel_->answered_count;
  for (Pending& each : queue_.all().first(sent_count_)) {
    if (!each.is_request()) continue;
    ++number;
    if (each.tally.writes > 0) visit(each, number);
  }
}

void Exchange::rewind(std::optional<uint64_t> last_written_request) {
  if (is_mid_reply_) throw ReplyBrokenOff();
  visit_sent_writes([&](Pending& write, uint64_t number) {
    write.may_have_written |= number <= last_written_request.value_or(number);
  });
  sent_count_ = sent_blob_count_ = sent_bytes_ = 0;
  has_sent_header_ = false;
}

void Exchange::note_unwritten(uint64_t last_written_request, int64_t now_ns) {
  visit_sent_writes([&](Pending& write, uint64_t number) {
    if (number > last_written_request && !write.may_have_written) write.sent_ns = now_ns;
  });
}

}  // namespace nearstore::forwarding
