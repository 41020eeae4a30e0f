#pragma once

#include <sys/epoll.h>

#include <array>
#include <cstdint>
#include <span>

#include "system/descriptor.h"

namespace nearstore::load {

// Sleeps until a socket is ready or a moment arrives. The moment is kept by a timerfd, because
// epoll's own timeout counts whole milliseconds and the kernel adds timer slack to it.
class Poller {
 public:
  Poller();

  // Events for `fd` carry `owner` in data.ptr.
  void add(int fd, void* owner);
  void watch_writable(int fd, void* owner, bool watch);

  // The events stay valid until the next call. The timer's own has a null owner.
  std::span<const epoll_event> wait_until(int64_t wake_ns);

 private:
  void control(int operation, int fd, void* owner, uint32_t events);

  Descriptor epoll_;
  Descriptor timer_;
  int64_t armed_ns_ = 0;
  std::array<epoll_event, 256> events_;
};

}  // namespace nearstore::load
