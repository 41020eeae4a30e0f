#pragma once

#include <cerrno>
#include <stdexcept>
#include <string>
#include <system_error>

namespace nearstore {

inline std::string describe_errno(int code) { return std::generic_category().message(code); }

[[noreturn]] inline void throw_errno(const std::string& failure, int code = errno) {
  throw std::runtime_error(failure + ": " + describe_errno(code));
}

}  // namespace nearstore
