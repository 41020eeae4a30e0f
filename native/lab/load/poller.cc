#include "lab/load/poller.h"

#include <sys/timerfd.h>

#include "system/clock.h"
#include "system/errors.h"

namespace nearstore::load {

Poller::Poller() : epoll_(epoll_create1(0)) {
  if (!epoll_.is_open()) throw_errno("cannot create an epoll");
  timer_ = Descriptor(timerfd_create(CLOCK_MONOTONIC, 0));
  if (!timer_.is_open()) throw_errno("cannot create a timer");
  add(timer_.get(), nullptr);
}

void Poller::add(int fd, void* owner) { control(EPOLL_CTL_ADD, fd, owner, EPOLLIN); }

void Poller::watch_writable(int fd, void* owner, bool watch) {
  control(EPOLL_CTL_MOD, fd, owner, watch ? EPOLLIN | EPOLLOUT : EPOLLIN);
}

std::span<const epoll_event> Poller::wait_until(int64_t wake_ns) {
  // Arming also clears an earlier expiry, so the timer is never read.
  if (wake_ns != armed_ns_) {
    const itimerspec moment{.it_value = {wake_ns / kNsPerSecond, wake_ns % kNsPerSecond}};
    if (timerfd_settime(timer_.get(), TFD_TIMER_ABSTIME, &moment, nullptr) != 0) {
      throw_errno("cannot set a timer");
    }
    armed_ns_ = wake_ns;
  }
  const int ready = epoll_wait(epoll_.get(), events_.data(), static_cast<int>(events_.size()), -1);
  if (ready < 0 && errno != EINTR) throw_errno("cannot wait for sockets");
  return std::span(events_).first(ready < 0 ? 0 : ready);
}

void Poller::control(int operation, int fd, void* owner, uint32_t events) {
  epoll_event event{.events = events, .data = {.ptr = owner}};
  if (epoll_ctl(epoll_.get(), operation, fd, &event) != 0) throw_errno("cannot watch a socket");
}

}  // namespace nearstore::load
