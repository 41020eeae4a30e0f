#ifndef NEARSTORE_LOAD_DESCRIPTOR_H_
#define NEARSTORE_LOAD_DESCRIPTOR_H_

#include <unistd.h>

#include <cerrno>
#include <string>
#include <system_error>

namespace nearstore::load {

[[noreturn]] inline void ThrowErrno(const std::string& action) {
  throw std::system_error(errno, std::generic_category(), action);
}

// Owns the result of a call that opens something, and throws if that call failed.
class Descriptor {
 public:
  Descriptor(int fd, const char* action) : fd_(fd) {
    if (fd < 0) ThrowErrno(action);
  }
  Descriptor(const Descriptor&) = delete;
  Descriptor& operator=(const Descriptor&) = delete;
  ~Descriptor() { close(fd_); }

  int fd() const { return fd_; }

 private:
  const int fd_;
};

}  // namespace nearstore::load

#endif  // NEARSTORE_LOAD_DESCRIPTOR_H_
