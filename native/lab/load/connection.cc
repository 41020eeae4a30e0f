#include "lab/load/connection.h"

#include <netinet/in.h>
#include <netinet/tcp.h>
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

template <typename SocketAddress>
Descriptor connect_to(int family, const SocketAddress& address, const std::string& name,
                      int64_t patience_ns) {
  Descriptor opened(socket(family, SOCK_STREAM, 0));
  if (!opened.is_open()) throw_errno("cannot open a socket");
  // The send timeout also bounds connect(), which blocks while the server's backlog is full.
  const timeval timeout{patience_ns / kNsPerSecond, patience_ns % kNsPerSecond / 1000};
  setsockopt(opened.get(), SOL_SOCKET, SO_SNDTIMEO, &timeout, sizeof(timeout));
  if (connect(opened.get(), reinterpret_cast<const sockaddr*>(&address), sizeof(address)) != 0) {
    throw_errno("cannot connect to " + name);
  }
  return opened;
}

Descriptor open_socket(const std::string& path, int64_t patience_ns) {
  sockaddr_un address{.sun_family = AF_UNIX};
  if (path.size() >= sizeof(address.sun_path)) {
    throw std::runtime_error("the socket path is too long for the kernel: " + path);
  }
  path.copy(address.sun_path, path.size());
  return connect_to(AF_UNIX, address, path, patience_ns);
}

Descriptor open_socket(uint16_t port, int64_t patience_ns) {
  const sockaddr_in address{
      .sin_family = AF_INET, .sin_port = htons(port), .sin_addr = {htonl(INADDR_LOOPBACK)}};
  Descriptor opened = connect_to(AF_INET, address, "port " + std::to_string(port), patience_ns);
  const int is_on = 1;
  setsockopt(opened.get(), IPPROTO_TCP, TCP_NODELAY, &is_on, sizeof(is_on));
  return opened;
}

}  // namespace

Connection::Connection(const Address& address, int64_t patience_ns)
    : socket_(
          std::visit([&](const auto& each) { return open_socket(each, patience_ns); }, address)) {}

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
