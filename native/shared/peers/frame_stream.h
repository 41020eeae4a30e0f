#pragma once

#include <atomic>
#include <functional>
#include <initializer_list>

#include "shared/peers/tls/tls_session.h"
#include "system/descriptor.h"
#include "system/lock.h"
#include "system/waiter.h"

namespace nearstore::shared {

// The other side hung up, or could not be reached.
struct ConnectionEnded : std::runtime_error {
  using std::runtime_error::runtime_error;
};

// Frames over one socket and its TLS session. Failures are thrown as std::runtime_error.
class FrameStream {
 public:
  using Parts = std::initializer_list<std::string_view>;
  using OnFrame = std::function<void(uint8_t type, std::string_view frame)>;

  struct Received {
    size_t size_bytes = 0;
    bool may_have_more = false;
  };
  struct Flushed {
    size_t size_bytes = 0;
    // The socket has room, and the caller has done its share of the work.
    bool has_more = false;
  };

  // For any thread.

  // The frame waits until `release`.
  void enqueue(uint8_t type, Parts parts);
  // If another thread is at it, that one does the work, so that senders share system calls.
  Flushed flush();
  size_t backlog_bytes() const { return backlog_bytes_; }
  bool has_room(Waiter& waiter);

  // The rest is for the one task that reads.

  // It may be called again for another address, while nothing has been received.
  void attach(Descriptor socket, const TlsContext& context, TlsSession::Role role);
  // Negative without one.
  int descriptor() const { return socket_.get(); }
  bool is_secured() const { return tls_ && tls_->is_established(); }
  bool is_revoked() const { return tls_ && tls_->is_revoked(); }
  // Puts a frame ahead of those that wait, once the stream is secured and before `release`.
  void send_first(uint8_t type, std::string_view frame);
  void release() { is_released_ = true; }
  // Reads once.
  Received receive();
  // Hands over the whole frames that have been read.
  void deliver(const OnFrame& on_frame);
  bool has_partial_frame() const { return !input_.empty(); }
  // Gives back the memory of buffers that are empty.
  void trim();
  // Drops what is queued, now and later, and wakes the senders who wait for room.
  void close();

 private:
  bool write_some(Flushed& flushed);
  bool refill();
  void wake_senders();

  // Guards the queue and the senders.
  Lock queue_lock_;
  std::string queued_;
  std::vector<std::weak_ptr<Waiter>> senders_;
  bool is_closed_ = false;
  // Queued or taken, and not encrypted yet.
  std::atomic<size_t> backlog_bytes_ = 0;

  // Its holder writes to the socket. It guards the two buffers, and changes of the socket.
  Lock write_lock_;
  std::atomic<bool> needs_flush_ = false;
  std::atomic<bool> is_released_ = false;
  std::string taken_;
  size_t taken_offset_ = 0;
  std::string encrypted_;
  size_t encrypted_offset_ = 0;
  Descriptor socket_;

  // Never held during a system call.
  Lock tls_lock_;
  std::optional<TlsSession> tls_;

  std::string input_;
};

}  // namespace nearstore::shared
