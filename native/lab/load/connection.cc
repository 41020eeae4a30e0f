#include "lab/load/connection.h"

#include <sys/socket.h>
#include <sys/time.h>
#include <sys/un.h>

#include <stdexcept>

#include "system/clock.h"
#include "system/errors.h"

namespace nearstore::load {
namespace {

// Below this, a copy costs less than another system call.
constexpr size_t kBorrowFromBytes = 16 * 1024;

}  // namespace

Connection::Connection(const std::string& socket_path, int64_t patience_ns)
    : socket_(socket(AF_UNIX, SOCK_STREAM, 0)) {
  if (!socket_.is_open()) throw_errno("cannot open a socket");
  sockaddr_un address{.sun_family = AF_UNIX};
  if (socket_path.size() >= sizeof(address.sun_path)) {
    throw std::runtime_error("the socket path is too long for the kernel: " + socket_path);
  }
  socket_path.copy(address.sun_path, socket_path.size());

  // The send timeout also bounds connect(), which blocks while the server's backlog is full.
  const timeval timeout{patience_ns / kNsPerSecond, patience_ns % kNsPerSecond / 1000};
  setsockopt(fd(), SOL_SOCKET, SO_SNDTIMEO, &timeout, sizeof(timeout));
  if (connect(fd(), reinterpret_cast<const sockaddr*>(&address), sizeof(address)) != 0) {
    throw_errno("cannot connect to " + socket_path);
  }
}

void Connection::queue_borrowed(std::string_view bytes) {
  if (bytes.size() < kBorrowFromBytes) {
    queue(bytes);
  } else {
    borrowed_.push_back({queued_.size(), bytes});
  }
}

bool Connection::flush() {
  while (!borrowed_.empty() && send_queued_up_to(borrowed_.front().offset_in_queue)) {
    std::string_view& unsent = borrowed_.front().unsent;
    unsent.remove_prefix(send(unsent));
    if (!unsent.empty()) break;
    borrowed_.pop_front();
  }
  const bool flushed = borrowed_.empty() && send_queued_up_to(queued_.size());
  // Waiting for half keeps the cost of moving the rest in proportion to what was sent.
  if (sent_bytes_ >= queued_.size() / 2) drop_sent();
  return flushed;
}

std::string_view Connection::receive(std::span<char> buffer) {
  const ssize_t received = recv(fd(), buffer.data(), buffer.size(), MSG_DONTWAIT);
  if (received > 0) return {buffer.data(), static_cast<size_t>(received)};
  if (received == 0) throw std::runtime_error("the server closed the connection");
  if (errno != EAGAIN) throw_errno("the server closed the connection");
  return {};
}

size_t Connection::send(std::string_view bytes) {
  if (bytes.empty()) return 0;
  const ssize_t sent = ::send(fd(), bytes.data(), bytes.size(), MSG_DONTWAIT | MSG_NOSIGNAL);
  if (sent >= 0) return sent;
  if (errno != EAGAIN) throw_errno("the server closed the connection");
  return 0;
}

bool Connection::send_queued_up_to(size_t offset) {
  sent_bytes_ += send(std::string_view(queued_).substr(sent_bytes_, offset - sent_bytes_));
  return sent_bytes_ == offset;
}

void Connection::drop_sent() {
  queued_.erase(0, sent_bytes_);
  for (Borrowed& borrowed : borrowed_) {
    borrowed.offset_in_queue -= sent_bytes_;
  }
  sent_bytes_ = 0;
}

}  // namespace nearstore::load
