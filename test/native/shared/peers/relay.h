#pragma once

#include <fcntl.h>
#include <poll.h>

#include <array>
#include <atomic>
#include <mutex>
#include <thread>

#include "shared/peers/sockets/tcp_socket.h"

namespace nearstore::shared {

// A blocking connection to a port of the loopback.
inline Descriptor dial_loopback(uint16_t port) {
  Descriptor socket = connect_to(*parse_numeric_host("127.0.0.1", port));
  fcntl(socket.get(), F_SETFL, 0);
  return socket;
}

// Stands between two nodes for one connection, and sees all that they send.
class Relay {
 public:
  explicit Relay(uint16_t target_port) : thread_([this, target_port] { run(target_port); }) {}
  ~Relay() {
    is_stopping_ = true;
    thread_.join();
  }

  uint16_t port() const { return bound_port(listener_); }
  std::string from_caller() { return captured(0); }
  std::string from_callee() { return captured(1); }

  // The caller's bytes pass at about a megabyte a second.
  std::atomic<bool> is_slow = false;
  std::atomic<bool> flips_next_bit = false;

 private:
  std::string captured(size_t side) {
    const std::lock_guard lock(mutex_);
    return captured_[side];
  }
  void run(uint16_t target_port) {
    std::array<Descriptor, 2> sides;
    while (!is_stopping_) {
      if (is_slow || !sides[0].is_open()) std::this_thread::sleep_for(std::chrono::milliseconds(4));
      if (!sides[0].is_open()) {
        SocketAddress caller;
        sides[0] = accept_from(listener_, caller);
        if (!sides[0].is_open()) continue;
        fcntl(sides[0].get(), F_SETFL, 0);
        sides[1] = dial_loopback(target_port);
      }
      std::array<pollfd, 2> events = {{{sides[0].get(), POLLIN}, {sides[1].get(), POLLIN}}};
      poll(events.data(), events.size(), 4);
      for (const size_t side : {0, 1}) {
        if (events[side].revents == 0) continue;
        if (!pass(side, sides[side], sides[1 - side])) return;
      }
    }
  }
  bool pass(size_t side, const Descriptor& from, const Descriptor& to) {
    std::array<char, 4096> buffer;
    const ssize_t count = recv(from.get(), buffer.data(), buffer.size(), 0);
    if (count <= 0) return false;
    if (side == 0 && flips_next_bit.exchange(false)) buffer[count - 1] ^= 1;
    {
      const std::lock_guard lock(mutex_);
      captured_[side].append(buffer.data(), count);
    }
    return send(to.get(), buffer.data(), count, MSG_NOSIGNAL) == count;
  }

  const Descriptor listener_ = listen_at(*parse_numeric_host("127.0.0.1", 0));
  std::mutex mutex_;
  std::array<std::string, 2> captured_;
  std::atomic<bool> is_stopping_ = false;
  std::thread thread_;
};

}  // namespace nearstore::shared
