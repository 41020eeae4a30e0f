#include "shared/peers/sockets/tcp_socket.h"

#include <netdb.h>
#include <netinet/in.h>
#include <netinet/tcp.h>

#include <array>
#include <cstring>
#include <memory>

#include "system/errors.h"

namespace nearstore::shared {
namespace {

// The kernel cuts this down to net.core.somaxconn.
constexpr int kPeerBacklog = 65535;

int look_up_addresses(const std::string& host, uint16_t port, int flags,
                      std::vector<SocketAddress>& addresses) {
  const addrinfo hints = {.ai_flags = flags | AI_NUMERICSERV, .ai_socktype = SOCK_STREAM};
  addrinfo* first = nullptr;
  const int error = getaddrinfo(host.c_str(), std::to_string(port).c_str(), &hints, &first);
  if (error != 0) return error;
  const std::unique_ptr<addrinfo, void (*)(addrinfo*)> owner(first, freeaddrinfo);
  for (const addrinfo* found = first; found != nullptr; found = found->ai_next) {
    SocketAddress& address = addresses.emplace_back();
    address.size_bytes = found->ai_addrlen;
    std::memcpy(&address.storage, found->ai_addr, found->ai_addrlen);
  }
  return 0;
}

const sockaddr* as_generic(const SocketAddress& address) {
  return reinterpret_cast<const sockaddr*>(&address.storage);
}

void turn_on(const Descriptor& socket, int level, int option) {
  const int on = 1;
  setsockopt(socket.get(), level, option, &on, sizeof(on));
}

// An accepted socket inherits the option from its listener.
Descriptor open_tcp_socket(const SocketAddress& address) {
  Descriptor opened(
      socket(address.storage.ss_family, SOCK_STREAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0));
  if (!opened.is_open()) throw_errno("cannot open a socket");
  turn_on(opened, IPPROTO_TCP, TCP_NODELAY);
  return opened;
}

std::string describe_listen_failure(int code) {
  if (code == EADDRINUSE) return "the port is in use";
  if (code == EADDRNOTAVAIL) return "this machine has no such address";
  if (code == EACCES) return "this user may not bind that port";
  return describe_errno(code);
}

}  // namespace

std::string SocketAddress::host() const {
  std::array<char, NI_MAXHOST> text = {};
  getnameinfo(as_generic(*this), size_bytes, text.data(), text.size(), nullptr, 0, NI_NUMERICHOST);
  return text.data();
}

std::vector<SocketAddress> resolve_host(const std::string& host, uint16_t port) {
  std::vector<SocketAddress> addresses;
  const int error = look_up_addresses(host, port, 0, addresses);
  if (error == EAI_NONAME) throw std::runtime_error("the host name is unknown");
  if (error != 0)
    throw std::runtime_error(std::string("cannot look the host name up: ") + gai_strerror(error));
  return addresses;
}

std::optional<SocketAddress> parse_numeric_host(const std::string& host, uint16_t port) {
  std::vector<SocketAddress> addresses;
  if (look_up_addresses(host, port, AI_NUMERICHOST, addresses) != 0) return std::nullopt;
  return addresses.front();
}

Descriptor listen_at(const SocketAddress& address) {
  Descriptor listener = open_tcp_socket(address);
  turn_on(listener, SOL_SOCKET, SO_REUSEADDR);
  if (bind(listener.get(), as_generic(address), address.size_bytes) != 0 ||
      listen(listener.get(), kPeerBacklog) != 0) {
    throw std::runtime_error(describe_listen_failure(errno));
  }
  return listener;
}

Descriptor connect_to(const SocketAddress& address) {
  Descriptor opened = open_tcp_socket(address);
  if (connect(opened.get(), as_generic(address), address.size_bytes) != 0 && errno != EINPROGRESS)
    throw std::runtime_error(describe_errno(errno));
  return opened;
}

Descriptor accept_from(const Descriptor& listener, SocketAddress& caller) {
  return Descriptor(accept4(listener.get(), reinterpret_cast<sockaddr*>(&caller.storage),
                            &caller.size_bytes, SOCK_NONBLOCK | SOCK_CLOEXEC));
}

uint16_t bound_port(const Descriptor& socket) {
  // The port lies at the same place in an address of IPv4.
  sockaddr_in6 address = {};
  socklen_t size_bytes = sizeof(address);
  if (getsockname(socket.get(), reinterpret_cast<sockaddr*>(&address), &size_bytes) != 0)
    throw_errno("cannot find the port of a socket");
  return ntohs(address.sin6_port);
}

}  // namespace nearstore::shared
