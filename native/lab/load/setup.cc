#include "lab/load/setup.h"

#include <poll.h>

#include <array>
#include <stdexcept>

#include "lab/load/reply_parser.h"
#include "lab/load/request_writer.h"
#include "system/clock.h"

namespace nearstore::load {

void run_setup_command(const std::vector<std::string>& words, int64_t patience_ns,
                       Connection& connection) {
  // Messages name the command alone, since its arguments may be a credential.
  const std::string& name = words.front();
  const int64_t deadline_ns = monotonic_ns() + patience_ns;
  connection.queue(encode_command(words));

  ReplyParser parser;
  std::array<char, 4096> buffer;
  const Reply* reply = nullptr;
  while (reply == nullptr) {
    const short events = connection.flush() ? POLLIN : POLLIN | POLLOUT;
    pollfd watched{.fd = connection.fd(), .events = events};
    const int64_t left_ms = (deadline_ns - monotonic_ns()) / kNsPerMs;
    if (left_ms < 0 || poll(&watched, 1, static_cast<int>(left_ms)) == 0) {
      throw std::runtime_error("the server did not answer " + name);
    }
    std::string_view input = connection.receive(buffer);
    reply = parser.next(input);
  }
  if (reply->kind == Reply::Kind::kError) {
    throw std::runtime_error("the server refused " + name + ": " + reply->error);
  }
}

}  // namespace nearstore::load
