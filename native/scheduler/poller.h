#pragma once

#include <sys/epoll.h>

#include <span>

#include "system/descriptor.h"

namespace nearstore {

// An edge-triggered epoll set that several threads wait on. An event's data is its descriptor.
class Poller {
 public:
  Poller();

  void add(int descriptor, bool wants_output) { control(EPOLL_CTL_ADD, descriptor, wants_output); }
  void change(int descriptor, bool wants_output) {
    control(EPOLL_CTL_MOD, descriptor, wants_output);
  }
  void remove(int descriptor) { epoll_ctl(epoll_.get(), EPOLL_CTL_DEL, descriptor, nullptr); }

  // Fills the start of `events`, and returns that part.
  std::span<epoll_event> wait(std::span<epoll_event> events, bool blocks);
  // Ends the wait of one thread, or else the next wait.
  void kick();

 private:
  void control(int operation, int descriptor, bool wants_output);

  Descriptor epoll_;
  Descriptor kicks_;
};

}  // namespace nearstore
