#include "load/poller.h"

#include <sys/timerfd.h>

#include "load/clock.h"

namespace nearstore::load {

Poller::Poller()
    : epoll_(epoll_create1(0), "cannot create an epoll"),
      timer_(timerfd_create(CLOCK_MONOTONIC, 0), "cannot create a timer") {
  Add(timer_.fd(), nullptr);
}

void Poller::Add(int fd, void* owner) { Control(EPOLL_CTL_ADD, fd, owner, EPOLLIN); }

void Poller::WatchWritable(int fd, void* owner, bool watch) {
  Control(EPOLL_CTL_MOD, fd, owner, watch ? EPOLLIN | EPOLLOUT : EPOLLIN);
}

std::span<const epoll_event> Poller::WaitUntil(int64_t wake_ns) {
  // Arming also clears an earlier expiry, so the timer is never read.
  if (wake_ns != armed_ns_) {
    const itimerspec moment{.it_value = {wake_ns / kNsPerSecond, wake_ns % kNsPerSecond}};
    if (timerfd_settime(timer_.fd(), TFD_TIMER_ABSTIME, &moment, nullptr) != 0) {
      ThrowErrno("cannot set a timer");
    }
    armed_ns_ = wake_ns;
  }
  const int ready = epoll_wait(epoll_.fd(), events_.data(), static_cast<int>(events_.size()), -1);
  if (ready < 0 && errno != EINTR) ThrowErrno("cannot wait for sockets");
  return std::span(events_).first(ready < 0 ? 0 : ready);
}

void Poller::Control(int operation, int fd, void* owner, uint32_t events) {
  epoll_event event{.events = events, .data = {.ptr = owner}};
  if (epoll_ctl(epoll_.fd(), operation, fd, &event) != 0) ThrowErrno("cannot watch a socket");
}

}  // namespace nearstore::load
