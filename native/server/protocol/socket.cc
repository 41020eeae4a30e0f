#include "server/protocol/socket.h"

#include <sys/epoll.h>
#include <sys/ioctl.h>
#include <sys/socket.h>

#include <algorithm>
#include <array>

#include "system/errors.h"

namespace nearstore::resp {

void Socket::note_events(uint32_t epoll_events) {
  has_hung_up_ |= (epoll_events & (EPOLLHUP | EPOLLERR)) != 0;
  has_stopped_sending_ |= has_hung_up_ || (epoll_events & EPOLLRDHUP) != 0;
  may_read_ = !has_input_ended_ && (may_read_ || has_stopped_sending_ || (epoll_events & EPOLLIN));
  may_write_ |= has_hung_up_ || (epoll_events & EPOLLOUT) != 0;
}

size_t Socket::read(std::span<char> target) {
  const ssize_t count = recv(descriptor(), target.data(), target.size(), 0);
  if (count > 0) {
    // A short read has emptied the socket, but the end of input makes no further edge.
    may_read_ = static_cast<size_t>(count) == target.size() || has_stopped_sending_;
    return count;
  }
  may_read_ = false;
  has_input_ended_ = count == 0 || errno != EAGAIN;
  return 0;
}

size_t Socket::write(std::string_view bytes) {
  return note_sent(send(descriptor(), bytes.data(), bytes.size(), MSG_NOSIGNAL), bytes.size());
}

size_t Socket::write(std::span<const std::string_view> pieces) {
  std::array<iovec, 8> parts;
  msghdr message{.msg_iov = parts.data()};
  size_t wanted_bytes = 0;
  for (const std::string_view piece : pieces.first(std::min(pieces.size(), parts.size()))) {
    parts[message.msg_iovlen++] = {const_cast<char*>(piece.data()), piece.size()};
    wanted_bytes += piece.size();
  }
  return note_sent(sendmsg(descriptor(), &message, MSG_NOSIGNAL), wanted_bytes);
}

size_t Socket::note_sent(ssize_t count, size_t wanted_bytes) {
  if (count < 0 && (errno == EPIPE || errno == ECONNRESET)) {
    if (!outlasts_client_) throw ClientGone();
    note_events(EPOLLHUP);
    return wanted_bytes;
  }
  if (count < 0 && errno != EAGAIN) throw_errno("cannot answer a client");
  may_write_ = count == static_cast<ssize_t>(wanted_bytes);
  return count < 0 ? 0 : count;
}

uint64_t Socket::unread_bytes() {
  int count = 0;
  if (ioctl(descriptor(), FIONREAD, &count) != 0) return 0;
  may_read_ |= count > 0;
  return count;
}

}  // namespace nearstore::resp
