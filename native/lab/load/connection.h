#pragma once

#include <cstdint>
#include <deque>
#include <span>
#include <string>
#include <string_view>

#include "lab/load/plan.h"
#include "system/descriptor.h"

namespace nearstore::load {

// A socket with a queue of bytes to send. No call but the constructor blocks. Every call
// throws std::runtime_error when the server has gone.
class Connection {
 public:
  Connection(const Address& address, int64_t patience_ns);

  void queue(std::string_view bytes) { queued_.append(bytes); }

  // Does not copy a large value, so `bytes` must outlive the connection.
  void queue_borrowed(std::string_view bytes);

  // Returns false when the socket filled up before the queue was empty.
  bool flush();

  // Returns what has arrived, which may be nothing, as a view of `buffer`.
  std::string_view receive(std::span<char> buffer);

  int fd() const { return socket_.get(); }

 private:
  struct Borrowed {
    size_t offset_in_queue;
    std::string_view unsent;
  };

  size_t send(std::string_view bytes);
  bool send_queued_up_to(size_t offset);
  void drop_sent();

  Descriptor socket_;
  std::string queued_;
  size_t sent_bytes_ = 0;
  std::deque<Borrowed> borrowed_;
};

}  // namespace nearstore::load
