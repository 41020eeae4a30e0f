#ifndef NEARSTORE_LOAD_POLLER_H_
#define NEARSTORE_LOAD_POLLER_H_

#include <sys/epoll.h>

#include <array>
#include <cstdint>
#include <span>

#include "load/descriptor.h"

namespace nearstore::load {

// Sleeps until a socket is ready or a moment arrives. The moment is kept by a timerfd, because
// epoll's own timeout counts whole milliseconds and the kernel adds timer slack to it.
class Poller {
 public:
  Poller();

  // Events for `fd` carry `owner` in data.ptr.
  void Add(int fd, void* owner);
  void WatchWritable(int fd, void* owner, bool watch);

  // The events stay valid until the next call. The timer's own has a null owner.
  std::span<const epoll_event> WaitUntil(int64_t wake_ns);

 private:
  void Control(int operation, int fd, void* owner, uint32_t events);

  Descriptor epoll_;
  Descriptor timer_;
  int64_t armed_ns_ = 0;
  std::array<epoll_event, 256> events_;
};

}  // namespace nearstore::load

#endif  // NEARSTORE_LOAD_POLLER_H_
