#include "system/unix_socket.h"

#include <sys/socket.h>
#include <sys/un.h>

#include "system/errors.h"

namespace nearstore {

Descriptor bind_unix_socket(const std::string& path) {
  sockaddr_un address = {.sun_family = AF_UNIX};
  if (path.size() >= sizeof(address.sun_path))
    throw_errno("cannot listen on " + path, ENAMETOOLONG);
  path.copy(address.sun_path, path.size());
  Descriptor bound(socket(AF_UNIX, SOCK_STREAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0));
  if (!bound.is_open() ||
      bind(bound.get(), reinterpret_cast<const sockaddr*>(&address), sizeof(address)) != 0) {
    throw_errno("cannot listen on " + path);
  }
  return bound;
}

}  // namespace nearstore
