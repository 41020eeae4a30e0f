#include "scheduler/poller.h"

#include <sys/eventfd.h>

#include <algorithm>

#include "system/errors.h"

namespace nearstore {

Poller::Poller()
    : epoll_(epoll_create1(EPOLL_CLOEXEC)), kicks_(eventfd(0, EFD_CLOEXEC | EFD_NONBLOCK)) {
  if (!epoll_.is_open() || !kicks_.is_open()) throw_errno("cannot set up a thread pool");
  // Every write is a new edge, so the counter never needs to be read.
  add(kicks_.get(), false);
}

void Poller::control(int operation, int descriptor, bool wants_output) {
  const uint32_t events = EPOLLIN | EPOLLRDHUP | EPOLLET | (wants_output ? EPOLLOUT : uint32_t{0});
  epoll_event event = {.events = events, .data = {.fd = descriptor}};
  if (epoll_ctl(epoll_.get(), operation, descriptor, &event) != 0) {
    throw_errno("cannot watch a socket");
  }
}

std::span<epoll_event> Poller::wait(std::span<epoll_event> events, bool blocks) {
  const int count =
      epoll_wait(epoll_.get(), events.data(), static_cast<int>(events.size()), blocks ? -1 : 0);
  return events.first(std::max(count, 0));
}

void Poller::kick() { eventfd_write(kicks_.get(), 1); }

}  // namespace nearstore
