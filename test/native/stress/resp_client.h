#pragma once

#include <sys/socket.h>
#include <sys/un.h>

#include "stress/reply.h"
#include "system/descriptor.h"

namespace nearstore {

// The server has closed the connection, or says that it is stopping.
struct ServerGone {};

// A blocking client for one thread. An error reply throws std::logic_error.
class RespClient {
 public:
  using Words = std::initializer_list<std::string_view>;

  RespClient(const std::string& path, std::string_view tenant)
      : socket_(::socket(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0)) {
    sockaddr_un address{};
    address.sun_family = AF_UNIX;
    path.copy(address.sun_path, sizeof(address.sun_path) - 1);
    if (connect(socket_.get(), reinterpret_cast<sockaddr*>(&address), sizeof(address)) != 0) {
      throw ServerGone();
    }
    call({"AUTH", tenant});
  }

  static std::string encode(Words words) {
    std::string bytes = "*" + std::to_string(words.size()) + "\r\n";
    for (const std::string_view word : words)
      bytes.append("$" + std::to_string(word.size()) + "\r\n").append(word).append("\r\n");
    return bytes;
  }

  void send(std::string_view bytes) {
    while (!bytes.empty()) {
      const ssize_t count = ::send(socket_.get(), bytes.data(), bytes.size(), MSG_NOSIGNAL);
      if (count <= 0) throw ServerGone();
      bytes.remove_prefix(count);
    }
  }

  Reply receive() {
    for (;;) {
      std::string_view rest = input_;
      if (std::optional<Reply> reply = Reply::take(rest)) {
        input_.erase(0, input_.size() - rest.size());
        if (reply->type != '-') return *reply;
        if (reply->text.ends_with("is stopping")) throw ServerGone();
        throw std::logic_error(reply->text);
      }
      const ssize_t count = recv(socket_.get(), block_.data(), block_.size(), 0);
      if (count <= 0) throw ServerGone();
      input_.append(block_, 0, count);
    }
  }

  Reply call(Words words) {
    send(encode(words));
    return receive();
  }

 private:
  Descriptor socket_;
  std::string block_ = std::string(64 * 1024, '\0');
  std::string input_;
};

}  // namespace nearstore
