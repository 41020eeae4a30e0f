// The least that a server on a Unix socket can do: it answers GET with 64 bytes and anything else
// with OK, and stores nothing. It trusts its input, which is the load generator's.

#include <sys/epoll.h>
#include <sys/socket.h>
#include <sys/un.h>

#include <array>
#include <charconv>
#include <iostream>
#include <string>
#include <unordered_map>

#include "system/descriptor.h"
#include "system/errors.h"

namespace nearstore {
namespace {

constexpr size_t kValueBytes = 64;
constexpr size_t kLineEndBytes = 2;

// Takes a line such as "$12\r\n" off the front. False if it is not all there.
bool take_number(std::string_view& input, size_t& number) {
  const size_t end = input.find('\n');
  if (end == std::string_view::npos) return false;
  std::from_chars(input.data() + 1, input.data() + end, number);
  input.remove_prefix(end + 1);
  return true;
}

// Takes a whole command off the front, and gives its name; empty if it is not all there.
std::string_view take_command(std::string_view& input) {
  std::string_view rest = input;
  std::string_view name;
  size_t words = 0;
  if (!take_number(rest, words)) return {};
  for (size_t size_bytes = 0; words > 0; --words) {
    if (!take_number(rest, size_bytes) || rest.size() < size_bytes + kLineEndBytes) return {};
    if (name.empty()) name = rest.substr(0, size_bytes);
    rest.remove_prefix(size_bytes + kLineEndBytes);
  }
  input = rest;
  return name;
}

class Floor {
 public:
  explicit Floor(const std::string& path) {
    sockaddr_un address{.sun_family = AF_UNIX};
    path.copy(address.sun_path, sizeof(address.sun_path) - 1);
    if (bind(listener_.get(), reinterpret_cast<const sockaddr*>(&address), sizeof(address)) != 0 ||
        listen(listener_.get(), SOMAXCONN) != 0) {
      throw_errno("cannot listen on " + path);
    }
    watch(listener_.get());
  }

  [[noreturn]] void run() {
    std::array<epoll_event, 128> events;
    for (;;) {
      const int count = epoll_wait(epoll_.get(), events.data(), events.size(), -1);
      for (int index = 0; index < count; ++index) {
        const int descriptor = events[index].data.fd;
        if (descriptor == listener_.get()) {
          watch(accept(descriptor, nullptr, nullptr));
        } else if (!answer(descriptor)) {
          unparsed_.erase(descriptor);
          close(descriptor);
        }
      }
    }
  }

 private:
  void watch(int descriptor) {
    epoll_event event{.events = EPOLLIN, .data = {.fd = descriptor}};
    if (epoll_ctl(epoll_.get(), EPOLL_CTL_ADD, descriptor, &event) != 0) {
      throw_errno("cannot watch a socket");
    }
  }

  // False once the client has gone.
  bool answer(int descriptor) {
    const ssize_t received = recv(descriptor, buffer_.data(), buffer_.size(), 0);
    if (received <= 0) return false;
    std::string& unparsed = unparsed_[descriptor];
    std::string_view input = unparsed.append(buffer_.data(), received);
    replies_.clear();
    for (std::string_view name = take_command(input); !name.empty(); name = take_command(input)) {
      replies_ += name == "GET" ? std::string_view(value_reply_) : "+OK\r\n";
    }
    unparsed.erase(0, unparsed.size() - input.size());
    return send(descriptor, replies_.data(), replies_.size(), MSG_NOSIGNAL) >= 0;
  }

  const Descriptor listener_{socket(AF_UNIX, SOCK_STREAM, 0)};
  const Descriptor epoll_{epoll_create1(0)};
  const std::string value_reply_ =
      "$" + std::to_string(kValueBytes) + "\r\n" + std::string(kValueBytes, 'v') + "\r\n";
  std::array<char, 65536> buffer_;
  std::string replies_;
  std::unordered_map<int, std::string> unparsed_;
};

}  // namespace
}  // namespace nearstore

int main(int count, char** arguments) {
  try {
    if (count != 2) throw std::runtime_error("usage: nearstore-floor SOCKET");
    nearstore::Floor(arguments[1]).run();
  } catch (const std::exception& error) {
    std::cerr << error.what() << '\n';
    return 1;
  }
}
