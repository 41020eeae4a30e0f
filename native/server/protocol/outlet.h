#pragma once

#include <span>
#include <string_view>

namespace nearstore::resp {

// Where replies leave: a client's socket, or a stream to the node that has the client.
class Outlet {
 public:
  virtual ~Outlet() = default;

  virtual bool may_write() const = 0;
  // How much it took, which is zero if there is no room now.
  virtual size_t write(std::string_view bytes) = 0;
  virtual size_t write(std::span<const std::string_view> pieces) = 0;
};

}  // namespace nearstore::resp
