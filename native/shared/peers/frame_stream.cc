#include "shared/peers/frame_stream.h"

#include <sys/socket.h>

#include "shared/peers/peers.h"
#include "system/bytes.h"
#include "system/errors.h"

namespace nearstore::shared {
namespace {

// The low 24 bits are the size of what follows, and the high 8 its type.
using FrameHeader = uint32_t;
constexpr int kFrameSizeBits = 24;

constexpr size_t kTransferBytes = 128 * kKiB;
constexpr size_t kFlushShareBytes = 2 * kTransferBytes;
constexpr size_t kRoomyBacklogBytes = 2 * kMaxFrameBytes;
// Only senders that ignore `has_room` can reach it.
constexpr size_t kMaxBacklogBytes = 128 * kMiB;

FrameHeader frame_header(uint8_t type, size_t size_bytes) {
  return FrameHeader{type} << kFrameSizeBits | static_cast<FrameHeader>(size_bytes);
}

void free_if_empty(std::string& buffer) {
  if (buffer.empty()) buffer.shrink_to_fit();
}

}  // namespace

void FrameStream::enqueue(uint8_t type, Parts parts) {
  size_t size_bytes = 0;
  for (const std::string_view part : parts)
    size_bytes += part.size();
  if (size_bytes > kMaxFrameBytes) throw std::runtime_error("a frame for it was too large");
  const FrameHeader header = frame_header(type, size_bytes);
  size_bytes += sizeof(header);
  const std::lock_guard lock(queue_lock_);
  if (is_closed_) return;
  if (backlog_bytes_ > kMaxBacklogBytes) throw std::runtime_error("it reads too slowly");
  // No failure may leave a part of a frame.
  queued_.reserve(queued_.size() + size_bytes);
  queued_ += bytes_of(header);
  for (const std::string_view part : parts)
    queued_ += part;
  backlog_bytes_ += size_bytes;
}

FrameStream::Flushed FrameStream::flush() {
  Flushed flushed;
  needs_flush_ = true;
  while (needs_flush_ && !flushed.has_more) {
    const std::unique_lock lock(write_lock_, std::try_to_lock);
    if (!lock) break;
    needs_flush_ = false;
    while (!flushed.has_more && write_some(flushed))
      flushed.has_more = flushed.size_bytes >= kFlushShareBytes;
  }
  return flushed;
}

bool FrameStream::write_some(Flushed& flushed) {
  if (!socket_.is_open() || (encrypted_.empty() && !refill())) return false;
  const std::string_view rest = std::string_view(encrypted_).substr(encrypted_offset_);
  const ssize_t count = send(socket_.get(), rest.data(), rest.size(), MSG_NOSIGNAL);
  if (count < 0 && errno == EAGAIN) return false;
  if (count < 0) throw ConnectionEnded(describe_errno(errno));
  flushed.size_bytes += count;
  encrypted_offset_ += count;
  if (encrypted_offset_ == encrypted_.size()) {
    encrypted_.clear();
    encrypted_offset_ = 0;
  }
  return true;
}

bool FrameStream::refill() {
  if (taken_.empty() && is_released_ && backlog_bytes_ > 0) {
    const std::lock_guard lock(queue_lock_);
    taken_.swap(queued_);
  }
  const std::string_view piece = std::string_view(taken_).substr(taken_offset_, kTransferBytes);
  {
    const std::lock_guard lock(tls_lock_);
    tls_->encrypt(piece);
    encrypted_.swap(tls_->output());
  }
  const size_t backlog_before = backlog_bytes_.fetch_sub(piece.size());
  if (backlog_before >= kRoomyBacklogBytes && backlog_before - piece.size() < kRoomyBacklogBytes)
    wake_senders();
  taken_offset_ += piece.size();
  if (taken_offset_ == taken_.size()) {
    taken_.clear();
    taken_offset_ = 0;
  }
  return !encrypted_.empty();
}

bool FrameStream::has_room(Waiter& waiter) {
  if (backlog_bytes_ < kRoomyBacklogBytes) return true;
  const std::lock_guard lock(queue_lock_);
  if (is_closed_ || backlog_bytes_ < kRoomyBacklogBytes) return true;
  const std::weak_ptr<Waiter> sender = waiter.weak_from_this();
  std::erase_if(senders_, [&](const std::weak_ptr<Waiter>& other) {
    return other.expired() || !(other.owner_before(sender) || sender.owner_before(other));
  });
  senders_.push_back(sender);
  return false;
}

void FrameStream::wake_senders() {
  std::unique_lock lock(queue_lock_);
  const std::vector<std::weak_ptr<Waiter>> senders = std::exchange(senders_, {});
  lock.unlock();
  for (const std::weak_ptr<Waiter>& sender : senders) {
    if (const WaiterRef waiter = sender.lock()) waiter->wake();
  }
}

void FrameStream::attach(Descriptor socket, const TlsContext& context, TlsSession::Role role) {
  const std::lock_guard lock(write_lock_);
  socket_.close();
  encrypted_.clear();
  encrypted_offset_ = 0;
  tls_.emplace(context, role);
  socket_ = std::move(socket);
}

void FrameStream::send_first(uint8_t type, std::string_view frame) {
  const std::lock_guard lock(tls_lock_);
  tls_->encrypt(std::string(bytes_of(frame_header(type, frame.size()))).append(frame));
}

FrameStream::Received FrameStream::receive() {
  std::array<char, kTransferBytes> buffer;
  const ssize_t count = recv(socket_.get(), buffer.data(), buffer.size(), 0);
  if (count < 0 && errno == EAGAIN) return {};
  if (count <= 0) throw ConnectionEnded(count == 0 ? "it hung up" : describe_errno(errno));
  const auto size_bytes = static_cast<size_t>(count);
  const std::lock_guard lock(tls_lock_);
  tls_->decrypt({buffer.data(), size_bytes}, input_);
  return {size_bytes, size_bytes == buffer.size()};
}

void FrameStream::deliver(const OnFrame& on_frame) {
  std::string_view rest = input_;
  while (rest.size() >= sizeof(FrameHeader)) {
    const auto header = from_bytes<FrameHeader>(rest);
    const size_t size_bytes = header % (FrameHeader{1} << kFrameSizeBits);
    if (size_bytes > kMaxFrameBytes) throw std::runtime_error("it sent a frame that is too large");
    if (rest.size() < sizeof(header) + size_bytes) break;
    on_frame(header >> kFrameSizeBits, rest.substr(sizeof(header), size_bytes));
    rest.remove_prefix(sizeof(header) + size_bytes);
  }
  input_.erase(0, input_.size() - rest.size());
}

void FrameStream::trim() {
  const std::lock_guard writing(write_lock_);
  const std::scoped_lock locks(queue_lock_, tls_lock_);
  for (std::string* buffer : {&queued_, &taken_, &encrypted_, &input_, &tls_->output()})
    free_if_empty(*buffer);
}

void FrameStream::close() {
  {
    const std::lock_guard writing(write_lock_);
    const std::lock_guard queueing(queue_lock_);
    is_closed_ = true;
    socket_.close();
    tls_.reset();
    for (std::string* buffer : {&queued_, &taken_, &encrypted_, &input_})
      std::string().swap(*buffer);
  }
  wake_senders();
}

}  // namespace nearstore::shared
