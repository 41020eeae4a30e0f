#pragma once

#include <cstdint>
#include <span>
#include <stdexcept>
#include <string_view>

#include "server/protocol/outlet.h"
#include "system/descriptor.h"

namespace nearstore::resp {

struct ClientGone : std::runtime_error {
  ClientGone() : std::runtime_error("the client has gone") {}
};

// A client's non-blocking socket. Events come only on edges, so it remembers what may be possible,
// and saves the system calls that could only fail.
class Socket final : public Outlet {
 public:
  explicit Socket(Descriptor descriptor) : descriptor_(std::move(descriptor)) {}

  int descriptor() const { return descriptor_.get(); }
  void note_events(uint32_t epoll_events);

  bool may_read() const { return may_read_; }
  bool may_write() const override { return may_write_; }
  // All that the client will ever send has been read.
  bool has_input_ended() const { return has_input_ended_; }
  // The client can receive nothing more.
  bool has_hung_up() const { return has_hung_up_; }

  // While this is set, what is written to a client that has gone is dropped, and nothing is thrown.
  void outlast_client(bool outlasts) { outlasts_client_ = outlasts; }

  // Zero if nothing is there now.
  size_t read(std::span<char> target);
  // Zero if there is no room now. Throws ClientGone, or std::runtime_error for another failure.
  size_t write(std::string_view bytes) override;
  // The same in one system call, for the first few pieces.
  size_t write(std::span<const std::string_view> pieces) override;
  uint64_t unread_bytes();
  void close() { descriptor_.close(); }

 private:
  size_t note_sent(ssize_t count, size_t wanted_bytes);

  Descriptor descriptor_;
  bool may_read_ = true;
  bool may_write_ = true;
  bool has_stopped_sending_ = false;
  bool has_input_ended_ = false;
  bool has_hung_up_ = false;
  bool outlasts_client_ = false;
};

}  // namespace nearstore::resp
