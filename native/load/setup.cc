#include "load/setup.h"

#include <poll.h>

#include <array>
#include <stdexcept>

#include "load/clock.h"
#include "load/reply_parser.h"
#include "load/request_writer.h"

namespace nearstore::load {

void RunSetupCommand(const std::vector<std::string>& words, int64_t patience_ns,
                     Connection& connection) {
  // Messages name the command alone, since its arguments may be a credential.
  const std::string& name = words.front();
  const int64_t deadline_ns = NowNs() + patience_ns;
  connection.Queue(EncodeCommand(words));

  ReplyParser parser;
  std::array<char, 4096> buffer;
  const Reply* reply = nullptr;
  while (reply == nullptr) {
    const short events = connection.Flush() ? POLLIN : POLLIN | POLLOUT;
    pollfd watched{.fd = connection.fd(), .events = events};
    const int64_t left_ms = (deadline_ns - NowNs()) / 1'000'000;
    if (left_ms < 0 || poll(&watched, 1, static_cast<int>(left_ms)) == 0) {
      throw std::runtime_error("the server did not answer " + name);
    }
    std::string_view input = connection.Receive(buffer);
    reply = parser.Next(input);
  }
  if (reply->kind == Reply::Kind::kError) {
    throw std::runtime_error("the server refused " + name + ": " + reply->error);
  }
}

}  // namespace nearstore::load
