#ifndef NEARSTORE_LOAD_CONNECTION_H_
#define NEARSTORE_LOAD_CONNECTION_H_

#include <cstdint>
#include <deque>
#include <span>
#include <string>
#include <string_view>

#include "load/descriptor.h"

namespace nearstore::load {

// A Unix socket with a queue of bytes to send. No call but the constructor blocks. Every call
// throws std::runtime_error when the server has gone.
class Connection {
 public:
  Connection(const std::string& socket_path, int64_t patience_ns);

  void Queue(std::string_view bytes) { queued_.append(bytes); }

  // Does not copy a large value, so `bytes` must outlive the connection.
  void QueueBorrowed(std::string_view bytes);

  // Returns false when the socket filled up before the queue was empty.
  bool Flush();

  // Returns what has arrived, which may be nothing, as a view of `buffer`.
  std::string_view Receive(std::span<char> buffer);

  int fd() const { return socket_.fd(); }

 private:
  struct Borrowed {
    size_t offset_in_queue;
    std::string_view unsent;
  };

  size_t Send(std::string_view bytes);
  bool SendQueuedUpTo(size_t offset);
  void DropSent();

  Descriptor socket_;
  std::string queued_;
  size_t sent_bytes_ = 0;
  std::deque<Borrowed> borrowed_;
};

}  // namespace nearstore::load

#endif  // NEARSTORE_LOAD_CONNECTION_H_
