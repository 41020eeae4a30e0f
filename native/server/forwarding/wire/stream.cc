#include "server/forwarding/wire/stream.h"

#include <mutex>

namespace nearstore::forwarding {
namespace {

// The first is what a small request may find ahead of it on an interactive link, for each stream.
constexpr int64_t kInteractiveWindowBytes = 256 * kKiB;
constexpr int64_t kBatchWindowBytes = kMiB;
constexpr int64_t kMaxOverrunBytes = 64;
constexpr size_t kFullFrameBytes = 128 * kKiB;
// From this size on, bytes are sent from where they are.
constexpr size_t kUncopiedBytes = 32 * kKiB;

}  // namespace

Stream::Stream(uint64_t id, LaneId lane, shared::Service service, shared::LinkRef link)
    : id_(id),
      window_bytes_(lane == LaneId::kBatch ? kBatchWindowBytes : kInteractiveWindowBytes),
      service_(service),
      link_(std::move(link)),
      room_bytes_(window_bytes_) {}

void Stream::join(const StreamRef& one, const StreamRef& other) {
  one->other_end_ = other;
  other->other_end_ = one;
}

void Stream::receive(const FrameHeader& header, std::string_view payload) {
  const int64_t now_ns = monotonic_ns();
  std::unique_lock guard(lock_);
  if (arrived_news_.is_over) return;
  if (header.type == FrameHeader::Type::kClose) {
    arrived_news_.closing = payload;
    arrived_news_.is_over = true;
  } else if (!payload.empty()) {
    const auto size_bytes = static_cast<int64_t>(arrived_.size() + payload.size());
    if (size_bytes > window_bytes_ + kMaxOverrunBytes) throw WireError("more than its window");
    arrived_.append(payload);
  }
  arrived_credit_bytes_ += header.credit_bytes;
  arrived_news_.is_accepted |= header.type == FrameHeader::Type::kAccept;
  arrived_news_.has_shown_life |= (header.flags & FrameHeader::kAlive) != 0;
  arrived_news_.last = header;
  arrived_news_.last_received_ns = now_ns;
  wake(guard);
}

void Stream::lose() {
  std::unique_lock guard(lock_);
  arrived_news_.is_over = true;
  wake(guard);
}

void Stream::wake(std::unique_lock<Lock>& guard) {
  const WaiterRef waiter = waiter_.lock();
  guard.unlock();
  if (waiter) waiter->wake();
}

void Stream::set_waiter(Waiter* waiter) {
  polling_waiter_ = waiter;
  const std::lock_guard guard(lock_);
  waiter_ = waiter == nullptr ? std::weak_ptr<Waiter>() : waiter->weak_from_this();
}

const Stream::News& Stream::poll() {
  has_link_room_ = !link_ || polling_waiter_ == nullptr || link_->has_room(*polling_waiter_);
  const std::lock_guard guard(lock_);
  room_bytes_ += std::exchange(arrived_credit_bytes_, 0);
  news_ = arrived_news_;
  arrived_news_.has_shown_life = false;
  return news_;
}

bool Stream::pull() {
  const std::lock_guard guard(lock_);
  if (arrived_.is_empty()) return false;
  owed_credit_bytes_ += static_cast<int64_t>(arrived_.size());
  if (input_.is_empty()) {
    std::swap(input_, arrived_);
  } else {
    input_.append(arrived_.view());
    arrived_.consume(arrived_.size());
  }
  // A write is judged by the stamp of its own frame, or of a later one.
  news_.last = arrived_news_.last;
  news_.last_received_ns = arrived_news_.last_received_ns;
  return true;
}

size_t Stream::write(std::string_view bytes) {
  if (!may_write()) return 0;
  bytes = bytes.substr(0, std::min<size_t>(room_bytes_, kFullFrameBytes));
  room_bytes_ -= static_cast<int64_t>(bytes.size());
  if (bytes.size() >= kUncopiedBytes && output_.is_empty()) {
    send(FrameHeader::Type::kData, 0, bytes);
  } else {
    output_.append(bytes);
    if (output_.size() < kFullFrameBytes) return bytes.size();
    send_output();
  }
  has_link_room_ = !link_ || link_->has_room(*polling_waiter_);
  return bytes.size();
}

size_t Stream::write(std::span<const std::string_view> pieces) {
  size_t total_bytes = 0;
  for (const std::string_view piece : pieces) {
    const size_t size_bytes = write(piece);
    total_bytes += size_bytes;
    if (size_bytes < piece.size()) break;
  }
  return total_bytes;
}

void Stream::write_header(std::string_view bytes) {
  room_bytes_ -= static_cast<int64_t>(bytes.size());
  output_.append(bytes);
}

void Stream::flush() {
  if (!output_.is_empty() || owed_credit_bytes_ >= window_bytes_ / 4) send_output();
}

void Stream::send_output() {
  send(FrameHeader::Type::kData, 0, output_.view());
  output_.consume(output_.size());
}

void Stream::send(FrameHeader::Type type, uint8_t flags, std::string_view payload) {
  FrameHeader header = stamp;
  header.type = type;
  header.flags |= flags;
  header.credit_bytes = static_cast<uint32_t>(std::exchange(owed_credit_bytes_, 0));
  header.stream = id_;
  if (link_) return link_->send(service_, {bytes_of(header), payload});
  if (const StreamRef other = other_end_.lock()) other->receive(header, payload);
}

void Stream::hand_over(BlobRef blob) {
  const StreamRef other = other_end_.lock();
  if (!other) return;
  const std::lock_guard guard(other->lock_);
  other->arrived_blobs_.push_back(std::move(blob));
}

BlobRef Stream::take_blob() {
  const std::lock_guard guard(lock_);
  if (arrived_blobs_.empty()) throw WireError("a large argument without its bytes");
  BlobRef blob = std::move(arrived_blobs_.front());
  arrived_blobs_.pop_front();
  return blob;
}

uint64_t Stream::footprint_bytes() {
  const std::lock_guard guard(lock_);
  return arrived_.footprint_bytes() + input_.footprint_bytes() + output_.footprint_bytes();
}

void Stream::trim() {
  input_.trim();
  output_.trim();
  const std::lock_guard guard(lock_);
  arrived_.trim();
}

}  // namespace nearstore::forwarding
